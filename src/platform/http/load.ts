import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify';
import type { Socket } from 'node:net';
import { type GrantlineError, unavailable } from '../errors.js';
import { LIMITS } from '../limits.js';

/** What all requests of a server hold between them. */
export class Load {
  requests = 0;
  bodyBytes = 0;
}

/** One request's share of the load. It lasts until the work ends, as what is parsed from a body lives that long. */
export class Share {
  private counted = false;
  private bodyBytes = 0;

  constructor(private readonly load: Load) {}

  /** Slow senders are not counted, or a few of them could shut everyone out. */
  setWorking(working: boolean): void {
    this.load.requests += Number(working) - Number(this.counted);
    this.counted = working;
  }

  /** Returns whether the bodies of all requests are still within their budget. */
  addBodyBytes(bytes: number): boolean {
    this.bodyBytes += bytes;
    return (this.load.bodyBytes += bytes) <= LIMITS.bufferedBodyBytes;
  }

  release(): void {
    this.setWorking(false);
    this.addBodyBytes(-this.bodyBytes);
  }
}

export const tooManyWaiting = (): GrantlineError =>
  unavailable('The server has too many requests waiting; try again shortly.');

const pipelined = new WeakMap<Socket, { waiting: number }>();

/**
 * Node starts a pipelined request at once, and never tells its answer that the connection has closed. So it waits here,
 * holding nothing, until the answers before it are sent. If the connection closes first, it never starts.
 */
export function awaitTurn({ socket }: FastifyRequest, reply: FastifyReply, done: HookHandlerDoneFunction): void {
  if (reply.raw.socket) return done();
  const queue = pipelined.get(socket) ?? { waiting: 0 };
  pipelined.set(socket, queue);
  // Node stops reading a connection only once answers pile up on it.
  if (queue.waiting >= LIMITS.requestsInFlight) return done(tooManyWaiting());
  queue.waiting++;
  reply.raw.once('socket', () => {
    queue.waiting--;
    setImmediate(() => socket.destroyed || done());
  });
}
