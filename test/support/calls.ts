import type { DecidedCall } from '../../src/modules/decisions/decided-call.js';
import { saveCalls } from '../../src/modules/calls/writer.js';
import type { App } from './app.js';
import type { Client } from './client.js';
import { eventually } from './load.js';

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

/** Writes calls as a replica would, at any time. */
export function logCalls({ db }: Pick<App, 'db'>, { id: serverId }: { id: string }, calls: Partial<DecidedCall>[]) {
  const usual = {
    serverId,
    at: Date.now(),
    subject: 'ann',
    clientId: null,
    tool: 'get_page',
    outcome: 'allowed',
  } as const;
  const rows = calls.map((call): DecidedCall => ({
    reason: (call.outcome ?? 'allowed') === 'allowed' ? 'ALLOWED' : 'ROLE_LACKS_SCOPE',
    ...usual,
    ...call,
  }));
  return db.transaction((tx) => saveCalls(tx, rows));
}

export async function readServer({ gql }: Client, { id }: { id: string }, fields: string) {
  return (await gql(`{ resourceServer(id: "${id}") { ${fields} } }`)).resourceServer;
}

/** The server's calls, newest first, once it has this many. */
export async function loggedCalls(client: Client, server: { id: string }, count: number) {
  const read = async () =>
    (await readServer(client, server, 'calls { nodes { subject clientId tool allowed observed reason } }')).calls.nodes;
  await eventually(async () => (await read()).length >= count);
  return read();
}
