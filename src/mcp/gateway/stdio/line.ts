import { memberAt } from '../../messages.js';
import { LIMITS } from '../limits.js';
import { isObjectText, onOneLine, splitBatch, textAt } from './json-spans.js';

/** One JSON-RPC message from a process. A large one is never parsed whole. */
export class Line {
  readonly id: unknown;
  readonly method: unknown;
  readonly #parsed: unknown;

  constructor(readonly bytes: Buffer) {
    if (bytes.length < LIMITS.largeBytes) this.#parsed = JSON.parse(bytes.toString());
    this.id = this.get('id');
    this.method = this.get('method');
  }

  get(...path: string[]): unknown {
    if (this.#parsed !== undefined) return memberAt(this.#parsed, ...path);
    try {
      return JSON.parse(textAt(this.bytes, path) ?? '');
    } catch {
      return undefined;
    }
  }
}

/** The messages on a line of output. A banner or a log line has none, even if it is JSON with an `id` or a `method`. */
export function readMessages(bytes: Buffer): Line[] {
  try {
    return splitBatch(onOneLine(bytes))
      .filter(isObjectText)
      .map((each) => new Line(each))
      .filter((line) => line.get('jsonrpc') === '2.0' && (line.id !== undefined || typeof line.method === 'string'));
  } catch {
    return [];
  }
}
