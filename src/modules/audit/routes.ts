import { pipeline } from 'node:stream/promises';
import { z } from 'zod';
import type { CsvExport } from '../../platform/files/csv-writer.js';
import { type Exchange, queryOf, type Route } from '../../platform/http/exchange.js';
import { dropIfStalled } from '../../platform/http/slow-peers.js';
import { parse } from '../../platform/input.js';
import { bindingFilters } from '../grants/bindings.js';
import { exportBindings } from '../grants/export.js';
import { admit, onlyKnown, SERVER_PATH, timestamp } from '../grants/routes.js';
import { refOfSubjectOrId } from '../users/users.js';
import { exportAuditEvents } from './export.js';

const text = z.string().optional();
const bindingsQuery = onlyKnown({ source: bindingFilters.shape.source });
const auditQuery = onlyKnown({
  resource_server_id: text,
  user_id: text,
  email: text,
  actor: text,
  action: text,
  from: timestamp,
  to: timestamp,
});

async function sendCsv({ request, response }: Exchange, { fileName, chunks }: CsvExport): Promise<void> {
  // A bad filter, or a database that is down, must still get its own status.
  const first = await chunks.next();
  response.writeHead(200, {
    'content-type': 'text/csv; charset=utf-8',
    'content-disposition': `attachment; filename="${fileName}"`,
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  });
  if (request.method === 'HEAD') return void response.end();

  let failure: { error: unknown } | undefined;
  async function* body(): AsyncGenerator<string> {
    try {
      yield first.value;
      yield* chunks;
    } catch (error) {
      // To a proxy that speaks HTTP/1.0, an ordinary close is the end of a complete file.
      response.socket?.resetAndDestroy();
      failure = { error };
    }
  }
  dropIfStalled(response);
  // What is left to fail here is a client that went away.
  await pipeline(body, response).catch(() => undefined);
  if (failure) throw failure.error;
}

async function sendBindings(exchange: Exchange): Promise<void> {
  const context = await admit(exchange, 'read');
  await sendCsv(
    exchange,
    await exportBindings(context, {
      resourceServerId: exchange.params.id ?? '',
      ...parse(bindingsQuery, queryOf(exchange)),
    }),
  );
}

async function sendAuditEvents(exchange: Exchange): Promise<void> {
  const context = await admit(exchange, 'read');
  const { resource_server_id: resourceServerId, user_id, email, ...filters } = parse(auditQuery, queryOf(exchange));
  const named = user_id === undefined ? undefined : await refOfSubjectOrId(context, user_id);
  const user = email === undefined ? named : { ...named, email };
  await sendCsv(exchange, await exportAuditEvents(context, { resourceServerId, user, ...filters }));
}

export const exportRoutes: Route[] = [
  { method: 'GET', path: `${SERVER_PATH}/role-bindings/export`, handle: sendBindings },
  { method: 'GET', path: '/authsec/audit-events/export', handle: sendAuditEvents },
];
