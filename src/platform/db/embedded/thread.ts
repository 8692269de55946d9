import { Worker } from 'node:worker_threads';
import { unavailable } from '../../errors.js';
import type { Operations, Reply } from './worker.js';

// By way of the package's root, so that it is the same file from src/ and from dist/.
const WORKER = new URL('../../../../dist/platform/db/embedded/worker.js', import.meta.url);

/** PGlite, on its own thread. Operations run one at a time, in the order of their calls. */
export interface Thread {
  call: <Name extends keyof Operations>(
    name: Name,
    ...args: Parameters<Operations[Name]>
  ) => ReturnType<Operations[Name]>;
  /** Set it to hear a commit's notifications, before that commit's own call returns. */
  onNotifications?: (channel: string, payloads: string[]) => void;
  /** Throws once the thread has ended. */
  requireRunning: () => void;
  stop: () => Promise<void>;
}

export function startThread(): Thread {
  // The parent's options may suit only its own entry point.
  const worker = new Worker(WORKER, { execArgv: [] });
  let ended: Error | undefined;
  let settle: ((reply: Reply) => void) | undefined;
  let last: Promise<unknown> = Promise.resolve();

  function end(cause: unknown): void {
    ended ??= unavailable('The embedded database has stopped; restart Grantline.', cause);
    settle?.({});
  }
  worker.on('error', end).on('exit', (code) => end(new Error(`The database's thread ended with code ${code}.`)));
  worker.on('message', (reply: Reply) => settle?.(reply));

  async function send(name: string, args: unknown[]): Promise<unknown> {
    thread.requireRunning();
    const reply = await new Promise<Reply>((resolve) => {
      settle = resolve;
      worker.postMessage([name, args]);
    });
    thread.requireRunning();
    for (const [channel, payloads] of Object.entries(reply.notifications ?? {}))
      thread.onNotifications?.(channel, payloads);
    if (reply.failure) throw Object.assign(new Error(reply.failure.message), reply.failure);
    return reply.result;
  }

  const thread: Thread = {
    call(name, ...args) {
      const result = last.then(() => send(name, args));
      last = result.catch(() => undefined);
      return result as ReturnType<Operations[typeof name]>;
    },
    requireRunning() {
      if (ended) throw ended;
    },
    stop: async () => void (await worker.terminate()),
  };
  return thread;
}
