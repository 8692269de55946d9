import { randomUUID } from 'node:crypto';
import type { Message } from '../../messages.js';
import { META, metaOf } from '../revisions.js';
import { type Path, replaceAt, textAt } from './json-spans.js';
import type { Recipient } from './reply.js';

const MOST_ABANDONED = 1000;
const TOKEN_PATH = ['params', '_meta', 'progressToken'];

/** A request's ID or progress token. */
interface Label {
  /** As the process knows it. */
  value: unknown;
  /** The client's own JSON text, if the process was given an alias. */
  original?: string;
}

export interface Call {
  method: string | undefined;
  clientId: unknown;
  id: Label;
  token?: Label;
  wantsLog: boolean;
  recipient: Recipient;
  timer?: NodeJS.Timeout;
  /** Says whether the call ended with a result. */
  settle: (succeeded: boolean) => void;
}

/** Gives a message the client's own label back. */
export const restore = (bytes: Buffer, path: Path, label?: Label): Buffer =>
  label?.original === undefined ? bytes : replaceAt(bytes, path, label.original);

/** The calls under one kind of label. */
class Labels {
  readonly calls = new Map<unknown, Call>();
  /** The process may still send something for these, which must not reach a later call. */
  readonly abandoned = new Set<unknown>();
  /** Once more are abandoned than can be remembered, every label gets an alias. */
  #forgot = false;

  /** A label stays as it is unless another call has it, as happens when clients share a process. */
  claim(value: unknown, bytes: Buffer, path: Path): [Label, Buffer] {
    if (!this.calls.has(value) && !this.abandoned.has(value) && !this.#forgot) return [{ value }, bytes];
    const alias = randomUUID();
    return [{ value: alias, original: textAt(bytes, path) }, replaceAt(bytes, path, `"${alias}"`)];
  }

  release({ value }: Label, abandoned: boolean): void {
    this.calls.delete(value);
    if (abandoned && this.abandoned.size < MOST_ABANDONED) this.abandoned.add(value);
    else this.#forgot ||= abandoned;
  }
}

/** The requests that one process has yet to answer. */
export class Calls {
  readonly #ids = new Labels();
  readonly #tokens = new Labels();

  /** Returns the call, and the request as the process is to get it. */
  add(message: Message, request: Buffer, recipient: Recipient, settle: Call['settle']): [Call, Buffer] {
    const { progressToken, [META.logLevel]: logLevel } = metaOf(message);
    const hasToken = typeof progressToken === 'string' || typeof progressToken === 'number';
    const [id, withId] = this.#ids.claim(message.id, request, ['id']);
    const [token, bytes] = hasToken ? this.#tokens.claim(progressToken, withId, TOKEN_PATH) : [undefined, withId];
    const wantsLog = logLevel !== undefined;
    const call = { method: message.method, clientId: message.id, id, token, wantsLog, recipient, settle };
    this.#ids.calls.set(id.value, call);
    if (token) this.#tokens.calls.set(token.value, call);
    return [call, bytes];
  }

  /** False if the call had already ended. */
  remove(call: Call, { abandoned }: { abandoned: boolean }): boolean {
    if (this.withId(call.id.value) !== call) return false;
    clearTimeout(call.timer);
    this.#ids.release(call.id, abandoned);
    if (call.token) this.#tokens.release(call.token, abandoned);
    return true;
  }

  withId(id: unknown): Call | undefined {
    return this.#ids.calls.get(id);
  }

  withToken(token: unknown): Call | undefined {
    return this.#tokens.calls.get(token);
  }

  /** Oldest first. */
  all(): Call[] {
    return [...this.#ids.calls.values()];
  }
}
