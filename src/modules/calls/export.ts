import { z } from 'zod';
import { clientOf, type Context } from '../../platform/context.js';
import type { Call } from '../../platform/db/generated/prisma/client.js';
import { badInput, conflict } from '../../platform/errors.js';
import { type Columns, type FileExport, writeCsv } from '../../platform/files/csv-writer.js';
import { id } from '../../platform/input.js';
import { useCase } from '../callers/use-case.js';
import { findServer } from '../servers/lookup.js';
import { CALL_COLUMNS, callFilters, isSelected, selectCalls, type Selection } from './calls.js';
import { keptFrom } from './log.js';
import { LOG_IS_OFF } from './rules.js';

/** A filter that few calls pass still makes short statements. */
const IDS_PER_READ = 5_000n;

const exportArgs = callFilters.extend({
  resourceServerId: id.nullish(),
  format: z.enum(['csv', 'jsonl']).default('csv'),
  after: z
    .string()
    .regex(/^\d{0,18}$/, 'is not a cursor of the call log; use the last one that it gave')
    .nullish(),
});

async function* callsBetween(
  context: Context,
  selection: Selection,
  after: bigint,
  last: bigint,
): AsyncGenerator<Call[]> {
  for (let reached = after; reached < last; reached += IDS_PER_READ) {
    const calls = await clientOf(context).$queryRaw<Call[]>`
      SELECT ${CALL_COLUMNS} FROM (
        SELECT * FROM calls WHERE id > ${reached} AND id <= least(${reached + IDS_PER_READ}::bigint, ${last}::bigint) OFFSET 0
      ) span WHERE ${isSelected(selection)} ORDER BY id`;
    if (calls.length > 0) yield calls;
  }
}

const fieldsFor = (slugs: Map<string, string>): Columns<Call> => ({
  id: (call) => String(call.id),
  occurred_at: (call) => call.occurredAt,
  resource_server: (call) => slugs.get(call.resourceServerId) ?? null,
  subject: (call) => call.subject,
  client_id: (call) => call.clientId,
  tool: (call) => call.tool,
  allowed: (call) => call.outcome !== 'refused',
  observed: (call) => call.outcome === 'observed',
  reason: (call) => call.reason,
});

async function* writeJsonLines(fields: Columns<Call>, pages: AsyncIterable<Call[]>): AsyncGenerator<string> {
  const recordOf = (call: Call): object =>
    Object.fromEntries(Object.entries(fields).map(([name, read]) => [name, read(call)]));
  for await (const page of pages) yield page.map((call) => `${JSON.stringify(recordOf(call))}\n`).join('');
}

/** The IDs that follow a cursor, or with none, all of them. */
async function spanAfter(
  context: Context,
  after: string | null | undefined,
): Promise<{ start: bigint; lastId: bigint }> {
  const client = clientOf(context);
  const { lastId = 0n, trimmedId = 0n } = (await client.callLog.findFirst()) ?? {};
  if (!after) {
    // Not `trimmedId`: a call that was written late is trimmed before some with earlier IDs.
    const oldest = await client.call.findFirst({ orderBy: { id: 'asc' }, select: { id: true } });
    return { start: oldest ? oldest.id - 1n : lastId, lastId };
  }
  const start = BigInt(after);
  const next = await client.call.findFirst({ where: { id: { gt: start } }, orderBy: { id: 'asc' } });
  // No reader sees a call that is past its time, though it may not have been deleted yet.
  if (start < trimmedId || (next && next.occurredAt < keptFrom(context.store)))
    throw badInput('after', 'Calls after this cursor have passed their time and are gone; start again without it.');
  if (start > lastId)
    throw badInput(
      'after',
      'This cursor is beyond the end of the call log, which no backup has; start again without it.',
    );
  return { start, lastId };
}

/** In the order in which they were written. Whoever passes the cursor back as `after` misses none, and gets none twice. */
export const exportCalls = useCase(
  'read',
  exportArgs,
  async (context, { resourceServerId, format, after, ...filters }): Promise<FileExport & { cursor: string }> => {
    if (!context.store.callLog) throw conflict(LOG_IS_OFF);
    const client = clientOf(context);
    const { start, lastId } = await spanAfter(context, after);
    // Read after the cursor, so that a new server's calls are not passed over.
    const server = resourceServerId == null ? undefined : (await findServer(context, resourceServerId, 'read')).server;
    const selection = await selectCalls(context, filters, server?.id);
    const servers = await client.resourceServer.findMany({ where: { id: { in: selection.serverIds } } });
    const fields = fieldsFor(new Map(servers.map(({ id, slug }) => [id, slug])));
    const chunks = (format === 'csv' ? writeCsv : writeJsonLines)(
      fields,
      callsBetween(context, selection, start, lastId),
    );
    return { fileName: `calls.${format}`, chunks, cursor: String(lastId) };
  },
);
