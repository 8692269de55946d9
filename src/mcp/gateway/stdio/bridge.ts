import { isStateless, type Message } from '../../messages.js';
import { SESSION_HEADER } from '../../owners.js';
import { Refusal, RPC_CODE } from '../../refusal.js';
import { badRequest, notAllowed } from '../faults.js';
import { SESSION_REVISIONS, VERSION_HEADER } from '../revisions.js';
import type { Command, Connection, Exchange, Upstream, UpstreamContext } from '../types.js';
import { Channel } from './channel.js';
import { mayBeReadAt, splitBatch } from './json-spans.js';
import { Pool } from './pool.js';
import { Session } from './session.js';
import { requireRevision, requireStatelessForm, StatelessProcess } from './stateless.js';
import type { UserProcess } from './user-process.js';

/** In the stateless revision a client's roots come with a repeated request, not as an answer. */
const offersRoots = ({ body }: Exchange): boolean =>
  body !== undefined &&
  splitBatch(body.bytes).some((message) => mayBeReadAt(message, ['params', 'inputResponses', '*', 'roots']));

/** Serves Streamable HTTP from processes that speak stdio. */
export class StdioBridge implements Upstream {
  readonly surveySeconds = 600;
  readonly #pool: Pool;
  readonly #sessions = new Map<string, Session>();
  readonly #stateless = new Map<string, StatelessProcess>();

  constructor(
    private readonly command: Command,
    private readonly context: UpstreamContext,
  ) {
    this.#pool = new Pool(context);
  }

  get processCount(): number {
    return this.#pool.size;
  }

  async forward(exchange: Exchange): Promise<void> {
    const { request, response, messages, caller } = exchange;
    const { [SESSION_HEADER]: sessionId, [VERSION_HEADER]: version } = request.headers;
    const [first] = messages;
    const isSessionRevision = version === undefined || SESSION_REVISIONS.includes(String(version));

    if (request.method === 'POST' && first) {
      if (!this.command.roots && offersRoots(exchange)) throw badRequest('This server takes no roots.');
      if (!isSessionRevision || (!sessionId && isStateless(first))) {
        return this.#forwardStateless(exchange, first);
      }
      if (messages.some(({ method }) => method === 'initialize')) {
        if (messages.length > 1 || first.id === undefined) throw badRequest('Send initialize as a request of its own.');
        const { subject } = caller.extra;
        const session = await this.#pool.obtain(subject, () => this.#startSession(subject));
        return session.initialize(exchange);
      }
      await this.#session(sessionId).post(exchange);
    } else if (!sessionId) {
      throw notAllowed(['POST']);
    } else if (!isSessionRevision) {
      throw badRequest(`A session's MCP-Protocol-Version is one of ${SESSION_REVISIONS.join(', ')}.`);
    } else if (request.method === 'GET') {
      this.#session(sessionId).listen(exchange);
    } else {
      void this.#session(sessionId).stop();
      response.end();
    }
  }

  #session(id: string | string[] | undefined): Session {
    if (!id) throw badRequest('Send initialize first, and then the Mcp-Session-Id that it returned.');
    const session = this.#sessions.get(String(id));
    if (!session) throw new Refusal(404, RPC_CODE.invalidRequest, 'Session not found. Start a new one.');
    return session;
  }

  async #forwardStateless(exchange: Exchange, message: Message): Promise<void> {
    if (Array.isArray(exchange.body?.json)) throw badRequest('This revision has no batches.');
    requireStatelessForm(exchange.request.headers, message);
    requireRevision(message, this.context.statelessRevisions());
    const { subject } = exchange.caller.extra;
    const existing = (): StatelessProcess | undefined => this.#stateless.get(subject);
    await (await this.#pool.obtain(subject, () => this.#startStateless(subject), existing)).post(exchange);
  }

  #startSession(subject: string): Session {
    const session: Session = new Session(subject, this.command, this.context, (ended) =>
      this.#forget(this.#sessions, session.id, ended),
    );
    this.#sessions.set(session.id, session);
    return session;
  }

  #startStateless(subject: string): StatelessProcess {
    const started = new StatelessProcess(subject, this.command, this.context, (ended) =>
      this.#forget(this.#stateless, subject, ended),
    );
    this.#stateless.set(subject, started);
    return started;
  }

  #forget(index: Map<string, unknown>, key: string, ended: UserProcess): void {
    index.delete(key);
    void this.#pool.remove(ended);
  }

  connect(): Connection {
    // Whoever asks is told of a fault, and what the process prints comes out again with its first user.
    const log = this.context.log.child({}, { level: this.context.log.level === 'debug' ? 'debug' : 'silent' });
    const limits = { ...this.context.limits, timeoutSeconds: this.context.limits.startSeconds };
    const context = { ...this.context, limits, onFault() {} };
    const { ask, process } = new Channel(this.command, context, log, { onStray: () => false });
    return {
      ask,
      tell: (method) => Promise.resolve(process.write(JSON.stringify({ jsonrpc: '2.0', method }))),
      close: () => process.stop(),
    };
  }

  close(): Promise<void> {
    return this.#pool.close();
  }
}
