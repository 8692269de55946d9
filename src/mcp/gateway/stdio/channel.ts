import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import type { Message } from '../../messages.js';
import { type Refusal, RPC_CODE } from '../../refusal.js';
import { badGateway, NoAnswer, timedOut } from '../faults.js';
import { MB } from '../limits.js';
import { CANCELLED, LISTEN, META, TOOLS_CHANGED } from '../revisions.js';
import type { Answer, Ask, Command, UpstreamContext } from '../types.js';
import { type Call, Calls, restore } from './calls.js';
import type { Line } from './line.js';
import { ServerProcess } from './process.js';
import type { Recipient } from './reply.js';

export interface ChannelEvents {
  /** A notification or request that names no call. Returns false if no client can have it. */
  onStray: (line: Line) => Promise<void> | boolean;
  onToolsChanged?: () => void;
  statusOf?: (errorCode: unknown) => number | undefined;
  onEnd?: () => void;
}

/** JSON-RPC with one process: each of its messages goes to the call that it belongs to. */
export class Channel {
  readonly calls = new Calls();
  readonly process: ServerProcess;
  #cause: Error | undefined;
  #hasSpoken = false;
  #unsentBytes = 0;

  constructor(
    private readonly command: Command,
    private readonly context: UpstreamContext,
    log: Logger,
    private readonly events: ChannelEvents,
  ) {
    this.process = new ServerProcess(command, context, log, {
      onMessage: (line) => this.#route(line),
      onEnd: (cause) => {
        this.#cause = cause;
        for (const call of this.calls.all()) this.#fail(call, badGateway('ended before it answered'));
        events.onEnd?.();
      },
    });
  }

  /** Resolves when the call ends, and says whether it had a result. */
  request(message: Message, bytes: Buffer, recipient: Recipient): Promise<boolean> {
    return new Promise((settle) => {
      const [call, request] = this.calls.add(message, bytes, recipient, settle);
      if (this.#cause) return this.#fail(call, badGateway('has ended'));
      const { timeoutSeconds, startSeconds } = this.context.limits;
      const seconds = this.#hasSpoken ? timeoutSeconds : startSeconds;
      call.timer = setTimeout(() => this.#timeOut(call, seconds), seconds * 1000);
      this.process.write(request);
    });
  }

  /** A request of the gateway's own. */
  readonly ask: Ask = async (method, params) => {
    const message = { jsonrpc: '2.0', id: randomUUID(), method, params };
    let answer: Buffer | undefined;
    await this.request(message, Buffer.from(JSON.stringify(message)), {
      canStream: false,
      send: () => Promise.resolve(),
      answer: (bytes) => Promise.resolve(void (answer = bytes)),
      fail() {},
      cancel() {},
    });
    if (answer) return JSON.parse(answer.toString()) as Answer;
    throw this.#cause ?? new NoAnswer(`'${this.command.command}' did not answer ${method} in time`);
  };

  /** Ends a call that nobody waits for any more. `notice` tells the process to stop its work. */
  abandon(call: Call, notice?: Buffer | string): void {
    if (!this.calls.remove(call, { abandoned: true })) return;
    if (notice) this.process.write(notice);
    call.recipient.cancel();
    call.settle(false);
  }

  #timeOut(call: Call, seconds: number): void {
    if (call.method === LISTEN && this.#hasSpoken) return;
    this.context.onFault('timeout', `A process sent nothing about a call for ${seconds} s.`);
    this.#fail(call, timedOut(seconds));
    if (!this.#hasSpoken)
      void this.process.stop(new NoAnswer(`'${this.command.command}' said nothing for ${seconds} s`));
    else this.process.write(cancellation(call));
  }

  #fail(call: Call, refusal: Refusal): void {
    this.calls.remove(call, { abandoned: true });
    call.recipient.fail(refusal, call.clientId);
    call.settle(false);
  }

  #route(line: Line): Promise<void> | void {
    this.#hasSpoken = true;
    const { id, method } = line;
    if (method === undefined) return this.#answer(line);
    if (method === TOOLS_CHANGED) this.events.onToolsChanged?.();

    const subscriptionPath = ['params', '_meta', META.subscription];
    const subscription = line.get(...subscriptionPath);
    if (subscription !== undefined) {
      const call = this.calls.withId(subscription);
      return call && this.deliver(call, restore(line.bytes, subscriptionPath, call.id));
    }
    const tokenPath = ['params', 'progressToken'];
    const call = method === 'notifications/progress' && this.calls.withToken(line.get(...tokenPath));
    if (call) return this.deliver(call, restore(line.bytes, tokenPath, call.token));

    const taken = (method !== 'roots/list' || this.command.roots) && this.events.onStray(line);
    if (typeof taken !== 'boolean') return taken;
    if (!taken && id !== undefined) this.#decline(line);
  }

  deliver(call: Call, message: Buffer): Promise<void> | undefined {
    call.timer?.refresh();
    return call.recipient.canStream ? call.recipient.send(message) : undefined;
  }

  #answer(line: Line): Promise<void> | void {
    const call = this.calls.withId(line.id);
    if (!call) return;
    this.calls.remove(call, { abandoned: false });
    const code = line.get('error', 'code');
    let bytes = restore(line.bytes, ['id'], call.id);
    if (call.method === LISTEN) bytes = restore(bytes, ['result', '_meta', META.subscription], call.id);
    const { length } = bytes;
    this.#unsentBytes += length;
    const sent = call.recipient.answer(bytes, this.events.statusOf?.(code) ?? 200).then(() => {
      this.#unsentBytes -= length;
    });
    call.settle(code === undefined);
    // One slow reader holds up the process's other calls only once much is waiting.
    if (this.#unsentBytes > this.context.limits.maxMessageMb * MB) return sent;
  }

  /** Answers a request that no client can be asked, or the process would wait for ever. */
  #decline({ id, method }: Line): void {
    if (this.process.unread > MB) return;
    const error = { code: RPC_CODE.methodNotFound, message: 'The client cannot be asked this.' };
    this.process.write(JSON.stringify({ jsonrpc: '2.0', id, ...(method === 'ping' ? { result: {} } : { error }) }));
  }
}

export const cancellation = ({ id }: Call): string =>
  JSON.stringify({ jsonrpc: '2.0', method: CANCELLED, params: { requestId: id.value } });
