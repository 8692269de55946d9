import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../platform/errors.js';
import { ApiError } from '../api-error.js';
import type { Download } from '../client.js';
import { describeFileFault } from '../input.js';
import { printable } from '../output.js';
import { stopSignal } from '../signals.js';
import { CURSOR_HEADER, readCursor, saveCursor } from './cursor-file.js';
import { type LogOptions, type LogReader, namingCursorFile } from './export.js';

interface Batch {
  /** Whole lines, or nothing. */
  text: string;
  /** Where to go on from once they are out. */
  cursor: string;
}

const POLL_MS = 1_000;
const TEMPORARY_REFUSALS = [408, 429];

/** A call's ID is a cursor too, so an answer that breaks off is taken up after its last whole line. */
async function* batchesOf({ body, headers }: Download): AsyncGenerator<Batch> {
  const decoder = new TextDecoder();
  let unfinished = '';
  for await (const bytes of body) {
    const lines = (unfinished + decoder.decode(bytes, { stream: true })).split('\n');
    unfinished = lines.pop() ?? '';
    const last = lines.at(-1);
    if (last) yield { text: `${lines.join('\n')}\n`, cursor: (JSON.parse(last) as { id: string }).id };
  }
  const cursor = headers.get(CURSOR_HEADER);
  if (!cursor) throw new ApiError('The answer has no Grantline-Cursor header; let it through any proxy.');
  yield { text: '', cursor };
}

function isTemporary(error: unknown): boolean {
  if (!(error instanceof ApiError)) return true;
  const { status = 0 } = error;
  return status >= 500 || TEMPORARY_REFUSALS.includes(status);
}

/** Once Grantline has answered, an outage is waited out. Before that it is more likely a mistake in the command. */
async function* poll(read: LogReader, after: string | undefined, signal: AbortSignal): AsyncGenerator<Batch> {
  let state: 'starting' | 'following' | 'waiting' = 'starting';
  while (!signal.aborted) {
    try {
      const answer = await read(after, signal);
      if (state === 'waiting') console.error('grantline: Following again.');
      state = 'following';
      for await (const batch of batchesOf(answer)) {
        if (batch.cursor !== after) yield batch;
        after = batch.cursor;
      }
    } catch (error) {
      if (signal.aborted) return;
      if (state === 'starting' || !isTemporary(error)) throw error;
      if (state === 'following') console.error(printable(`grantline: Waiting for Grantline. ${messageOf(error)}`));
      state = 'waiting';
    }
    await sleep(POLL_MS, undefined, { signal }).catch(() => {});
  }
}

/** Prints calls as they are logged, until a signal comes or the reader leaves. */
export async function followLog(read: LogReader, options: LogOptions): Promise<void> {
  const { cursorFile } = options;
  const stop = new AbortController();
  void stopSignal().then(() => stop.abort());
  // Each write hears of its own failure.
  process.stdout.on('error', () => {});
  const batches = poll(namingCursorFile(read, options), await readCursor(cursorFile), stop.signal);
  for await (const { text, cursor } of batches) {
    const fault = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
      process.stdout.write(text, done),
    );
    if (fault?.code === 'EPIPE') return;
    if (fault) throw new Error(`Cannot write the output: ${describeFileFault(fault)}.`);
    await saveCursor(cursorFile, cursor);
  }
}
