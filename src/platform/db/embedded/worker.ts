// PGlite computes on the thread that calls it, so it has one of its own. `thread.ts` is the other side.
import { type MessagePort, parentPort } from 'node:worker_threads';
import type { PGlite } from '@electric-sql/pglite';
import { PrismaPGlite } from 'pglite-prisma-adapter';
import { messageOf } from '../../errors.js';
import { openFolder } from './data-folder.js';

type Adapter = Awaited<ReturnType<PrismaPGlite['connect']>>;
type Query = Parameters<Adapter['queryRaw']>[0];

let pglite: PGlite;
let adapter: Adapter;
let notifications: Record<string, string[]> | undefined;

const operations = {
  async open(dataDir: string): Promise<void> {
    pglite = await openFolder(dataDir);
    adapter = await new PrismaPGlite(pglite).connect();
    pglite.onNotification((channel, payload) => ((notifications ??= {})[channel] ??= []).push(payload));
  },
  script: async (sql: string): Promise<void> => void (await pglite.exec(sql)),
  query: async (sql: string, values?: unknown[]) => (await pglite.query<Record<string, unknown>>(sql, values)).rows,
  queryRaw: (query: Query) => adapter.queryRaw(query),
  executeRaw: (query: Query) => adapter.executeRaw(query),
  close: () => pglite.close(),
};

export type Operations = typeof operations;

export interface Reply {
  result?: unknown;
  /** Cloning an Error would drop its code. */
  failure?: { name: string; message: string; code?: unknown; cause?: unknown };
  /** The payloads of each channel that the operation's commit notified. */
  notifications?: Record<string, string[]>;
}

async function perform(name: keyof Operations, args: unknown[]): Promise<Reply> {
  try {
    return { result: await (operations[name] as (...args: unknown[]) => Promise<unknown>)(...args) };
  } catch (error) {
    const { name = 'Error', code, cause } = error as NodeJS.ErrnoException;
    return { failure: { name, message: messageOf(error), code, cause } };
  }
}

const port = parentPort as MessagePort;
port.on('message', ([name, args]: [keyof Operations, unknown[]]) => {
  void perform(name, args).then((reply) => {
    port.postMessage({ ...reply, notifications });
    notifications = undefined;
  });
});
