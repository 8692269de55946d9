import type { ServerResponse } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Refusal, RPC_CODE } from '../refusal.js';
import { mayNeedFiltering } from '../reply-filter.js';
import { LIMITS } from './limits.js';
import type { Exchange, UpstreamContext } from './types.js';

const SLICE_BYTES = 64 * 1024;
// Longer than any key that the filter looks for, so that none is missed between two slices.
const OVERLAP_BYTES = 256;
const MESSAGES_A_TURN = 64;

export const isOpen = (response: ServerResponse): boolean => !response.destroyed && !response.writableEnded;

/** To be awaited after each of an upstream's messages, so that a flood leaves time for everyone else. */
export function turnTaker(): () => Promise<void> | undefined {
  let messages = 0;
  return () => (++messages % MESSAGES_A_TURN === 0 ? nextTurn() : undefined);
}

/** The filter's own test, without making one string of a large message. */
export function mayHoldList(bytes: Buffer): boolean {
  for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
    if (mayNeedFiltering(bytes.toString('latin1', at, at + SLICE_BYTES + OVERLAP_BYTES))) return true;
  }
  return false;
}

/** For a message that passes unparsed: throws if its user may no longer have it, as the filter then withholds anything. */
export async function requireStillAllowed({ filterReply }: Exchange): Promise<void> {
  if ((await filterReply('{}')) !== '{}')
    throw new Refusal(403, RPC_CODE.forbidden, 'You have lost access to this server.');
}

/** Resolves once the client can take more, or is gone. One that takes nothing for long is dropped. */
function drained(response: ServerResponse, { onFault }: UpstreamContext): Promise<void> {
  return new Promise((resolve) => {
    const stalled = setTimeout(() => {
      onFault('slow_client', `A client read nothing for ${LIMITS.stallSeconds} s, and was dropped.`);
      response.destroy();
      done();
    }, LIMITS.stallSeconds * 1000);
    function done(): void {
      clearTimeout(stalled);
      response.off('drain', done).off('close', done);
      resolve();
    }
    response.on('drain', done).on('close', done);
  });
}

/** Writes no faster than the client reads. In slices, so that a slow client is told from a stalled one. */
export async function writePaced(
  response: ServerResponse,
  content: Buffer | string,
  context: UpstreamContext,
): Promise<void> {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  for (let at = 0; at < bytes.length && isOpen(response); at += SLICE_BYTES) {
    if (!response.write(bytes.subarray(at, at + SLICE_BYTES))) await drained(response, context);
  }
}

export const EVENT_STREAM_HEADERS = {
  'content-type': 'text/event-stream',
  'cache-control': 'no-cache, no-transform',
  'x-accel-buffering': 'no',
};
