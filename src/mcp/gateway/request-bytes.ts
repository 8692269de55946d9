import type { ServerResponse } from 'node:http';
import type { BodyMeter } from '../checkpoint.js';
import { tryAgain } from './faults.js';
import { LIMITS } from './limits.js';

/**
 * Bounds the memory of large request bodies, from their first bytes to the end of their replies. Unlike a reply, a
 * request can be sent again, so it is the newest that gives way.
 */
export class RequestBytes {
  total = 0;
  readonly #ofUser = new Map<string, number>();

  /** For the body of one request. It throws a `Refusal` when there is no more room. */
  meter(response: ServerResponse): BodyMeter {
    let counted = 0;
    return (subject, size) => {
      if (size <= LIMITS.smallRequestBytes || response.destroyed) return;
      // A request that is alone has room, however high `maxRequestMb` is set.
      const isOver = (held: number, most: number): boolean => held > counted && held - counted + size > most;
      if (isOver(this.#ofUser.get(subject) ?? 0, LIMITS.requestBytesPerUser))
        throw tryAgain('You have too many large requests open.');
      if (isOver(this.total, LIMITS.requestBytes)) throw tryAgain('The gateway has too many large requests open.');
      if (counted === 0) response.once('close', () => this.#add(subject, -counted));
      this.#add(subject, size - counted);
      counted = size;
    };
  }

  #add(subject: string, bytes: number): void {
    this.total += bytes;
    const held = (this.#ofUser.get(subject) ?? 0) + bytes;
    if (held > 0) this.#ofUser.set(subject, held);
    else this.#ofUser.delete(subject);
  }
}
