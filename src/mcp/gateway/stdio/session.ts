import { randomUUID } from 'node:crypto';
import type { Message } from '../../messages.js';
import { SESSION_HEADER } from '../../owners.js';
import { LIMITS } from '../limits.js';
import { CANCELLED } from '../revisions.js';
import type { Ask, Exchange } from '../types.js';
import type { Call } from './calls.js';
import { mayBeReadAt, replaceAt } from './json-spans.js';
import type { Line } from './line.js';
import { Reply } from './reply.js';
import { UserProcess } from './user-process.js';

const ROOTS_WARNING = 'A client has told its process which folders to work in. --no-roots prevents that.';
const MOST_WAITING = 100;
const ABOUT_NO_CALL = /^notifications\/(\w+\/list_changed|resources\/updated)$/;

/** A session of the revisions up to 2025-11-25. A stdio server is initialized once, so each session has a process. */
export class Session extends UserProcess {
  readonly id = randomUUID();
  protected readonly ask: Ask = this.channel.ask;
  #listener: Reply | undefined;
  /** What the process sent while the client had no stream open. */
  #waiting: Buffer[] = [];

  async initialize(exchange: Exchange): Promise<void> {
    exchange.noteSession(this.id);
    if (!(await this.post(exchange, { [SESSION_HEADER]: this.id }))) void this.stop();
  }

  override post(exchange: Exchange, headers?: Record<string, string>): Promise<boolean> {
    const outcome = super.post(exchange, headers);
    if (this.#waiting.length > 0) this.#sendWaiting(this.#newestCall()?.recipient);
    return outcome;
  }

  /** A newer stream replaces the last, whose client may be gone without our knowing. */
  listen(exchange: Exchange): void {
    this.keepFor(exchange);
    if (exchange.response.destroyed) return;
    this.#listener?.cancel();
    const listener = (this.#listener = new Reply(exchange, this.context, 1));
    exchange.response.once('close', () => {
      if (this.#listener === listener) this.#listener = undefined;
    });
    listener.keepAlive();
    this.#sendWaiting(listener);
  }

  #sendWaiting(recipient?: Call['recipient']): void {
    if (recipient) for (const message of this.#waiting.splice(0)) void recipient.send(message);
  }

  #newestCall(): Call | undefined {
    return this.channel.calls.all().findLast(({ recipient }) => recipient.canStream);
  }

  // On stdio a log line or a request names no call. Any stream of the session reaches the same client.
  protected takeStray({ method, bytes }: Line): Promise<void> | boolean {
    const call = this.#listener && ABOUT_NO_CALL.test(String(method)) ? undefined : this.#newestCall();
    const sent = call ? this.channel.deliver(call, bytes) : this.#listener?.send(bytes);
    if (sent) return sent;
    const size = this.#waiting.reduce((sum, { length }) => sum + length, bytes.length);
    return this.#waiting.length < MOST_WAITING && size < LIMITS.largeBytes && this.#waiting.push(bytes) > 0;
  }

  protected pass({ method, params, result }: Message, bytes: Buffer): void {
    if (result && mayBeReadAt(bytes, ['result', 'roots'])) {
      // A client that was not asked could still guess the question's ID.
      if (!this.command.roots) return;
      this.context.log.warn({ subject: this.subject }, ROOTS_WARNING);
    }
    const call =
      method === CANCELLED && this.channel.calls.all().find(({ clientId }) => clientId === params?.requestId);
    if (!call) return this.channel.process.write(bytes);
    const { value, original } = call.id;
    this.channel.abandon(call, original ? replaceAt(bytes, ['params', 'requestId'], JSON.stringify(value)) : bytes);
  }

  // In these revisions a lost connection does not cancel the work.
  protected leave(call: Call): void {
    this.channel.abandon(call);
  }

  protected override afterEnd(): void {
    this.#listener?.cancel();
  }
}
