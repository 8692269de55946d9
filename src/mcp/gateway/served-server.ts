import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import { type Admitted, type Checkpoint, createCheckpoint, type Outcome } from '../checkpoint.js';
import { GrantlineFault } from '../grantline.js';
import { requestId } from '../messages.js';
import { Refusal } from '../refusal.js';
import { Discovery } from './discovery/discovery.js';
import { withExactNumbers } from './exact-numbers.js';
import { badRequest, messageOf, notAllowed, SetupError, tryAgain } from './faults.js';
import type { HeldBytes } from './held-bytes.js';
import { HttpProxy } from './http/proxy.js';
import { LIMITS, MB } from './limits.js';
import type { Metrics } from './metrics.js';
import { OpenRequests } from './open-requests.js';
import { describeRequest, faultLog, redactor } from './records.js';
import type { RequestBytes } from './request-bytes.js';
import { HTTP_METHODS, isListening, isRequest } from './revisions.js';
import { StdioBridge } from './stdio/bridge.js';
import type { FaultKind, ServerSettings, Upstream, UpstreamContext } from './types.js';
import { VERSION } from './version.js';

const HEARTBEAT_MS = 30_000;
// The status that nginx logs for a client that left.
const CLIENT_LEFT = 499;

interface Shared {
  url: string;
  log: Logger;
  metrics: Metrics;
  held: HeldBytes;
  requestBytes: RequestBytes;
}

/** One resource server: the checks, then its upstream. */
export class ServedServer {
  readonly name: string;
  /** Known once Grantline has answered. */
  resource: URL | undefined;
  isReady = false;
  readonly requests = new OpenRequests();
  readonly redact: (text: string) => string;
  readonly #checkpoint: Checkpoint;
  readonly #upstream: Upstream;
  readonly #discovery: Discovery;
  readonly #log: Logger;
  readonly #onFault: (kind: FaultKind, problem: string) => void;
  #heartbeat: NodeJS.Timeout | undefined;

  constructor(
    { server, key, upstream, origins, limits, secrets }: ServerSettings,
    private readonly shared: Shared,
  ) {
    this.name = server;
    const log = (this.#log = shared.log.child({ server }));
    const redact = (this.redact = redactor([key, ...secrets]));
    const logFault = faultLog(log);
    const onFault = (this.#onFault = (kind, problem) => {
      shared.metrics.faults.inc({ server, kind });
      logFault(kind, redact(problem));
    });
    this.#checkpoint = createCheckpoint(
      {
        grantline: { url: shared.url, server, key },
        origins,
        timeoutMs: Math.round(limits.checkSeconds * 1000),
        maxBodyBytes: Math.ceil(limits.maxRequestMb * MB),
        // A process is its user's alone, and two processes may give their tasks the same ID.
        bindTasks: 'url' in upstream,
        onError: (error) => onFault('check', error.message),
      },
      'gateway',
    );
    const context: UpstreamContext = {
      limits,
      log,
      held: shared.held,
      redact,
      onFault,
      statelessRevisions: () => this.#discovery.statelessRevisions,
      onToolsChanged: (ask) => void this.#discovery.askAgain(ask),
    };
    this.#upstream = 'url' in upstream ? new HttpProxy(upstream, context) : new StdioBridge(upstream, context);
    const { grantline } = this.#checkpoint;
    this.#discovery = new Discovery(this.#upstream, grantline, log, (problem) => onFault('discovery', problem));
  }

  get processCount(): number {
    return this.#upstream.processCount ?? 0;
  }

  get openRequests(): number {
    return this.requests.size;
  }

  /** Learns where to serve. Throws if Grantline does not say so now. */
  async locate(): Promise<void> {
    try {
      const { resource, outage } = await this.#checkpoint.config();
      if (outage) throw outage;
      this.resource = new URL(resource);
    } catch (error) {
      const fault = (error instanceof Refusal && error.details.fault) || error;
      const isOutage = fault instanceof GrantlineFault && (fault.status === undefined || fault.status >= 500);
      throw isOutage ? fault : new SetupError(messageOf(fault));
    }
  }

  /** Reports the upstream's tools, and from then on serves. */
  async open(): Promise<void> {
    await this.#discovery.run();
    await this.#beat();
    this.#heartbeat = setInterval(() => void this.#beat(), HEARTBEAT_MS).unref();
    this.isReady = true;
  }

  async #beat(): Promise<void> {
    try {
      await this.#checkpoint.grantline.call('heartbeat', { version: VERSION });
      await this.locate();
    } catch (error) {
      this.#onFault('check', messageOf(error));
    }
  }

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const startedAt = performance.now();
    const outcome = await this.#checkpoint.admit(request, response, this.shared.requestBytes.meter(response));
    if (outcome.kind === 'answered') return;
    const record = (): void => this.#record(outcome, request, response, performance.now() - startedAt);
    if (response.destroyed || outcome.kind === 'refused') record();
    else response.once('close', record);

    if (outcome.kind === 'refused') {
      if (outcome.refusal.details.data?.reason === 'UNKNOWN_TOOL') this.#discovery.hint();
    } else if (!response.destroyed) {
      await this.#forward(outcome, request, response).catch((error: unknown) =>
        this.#checkpoint.toRefusal(error).send(response, requestId(outcome.body?.json)),
      );
    }
  }

  async #forward(admitted: Admitted, request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { caller, messages } = admitted;
    // An upstream's answer to TRACE would show the user the operator's headers.
    if (!HTTP_METHODS.includes(request.method ?? '')) throw notAllowed(HTTP_METHODS);
    if (!this.isReady) throw tryAgain('The MCP server behind this gateway is not ready.');
    // An upstream repeats the ID, and a huge one would hide what follows it from the look at a large reply's start.
    if (messages.some(({ id }) => String(id).length > LIMITS.idLength)) {
      throw badRequest(`A request's id may have at most ${LIMITS.idLength} characters.`);
    }
    const listsTools = messages[0]?.method === 'tools/list';
    const filterReply = (json: string): Promise<string> => {
      this.#discovery.overhear(json, listsTools);
      return withExactNumbers(json, admitted.filterReply);
    };
    const exchange = { ...admitted, request, response, filterReply };
    // An answer or a cancellation is always taken: it is what lets an open call end.
    const isNewWork = request.method === 'GET' || messages.some(isRequest);
    this.requests.add(caller, response, isListening(exchange) ? 'stream' : isNewWork ? 'call' : 'notice');
    await this.#upstream.forward(exchange);
  }

  #record(
    outcome: Exclude<Outcome, { kind: 'answered' }>,
    request: IncomingMessage,
    response: ServerResponse,
    ms: number,
  ): void {
    const { method, tool } = describeRequest(request, outcome.messages);
    const status = response.headersSent ? response.statusCode : CLIENT_LEFT;
    this.shared.metrics.requestSeconds.observe({ server: this.name, method, status }, ms / 1000);
    const reason = outcome.kind === 'refused' ? outcome.refusal.details.data?.reason : undefined;
    const subject = outcome.caller?.extra.subject;
    this.#log.info({ subject, method, tool, status, reason, ms: Math.round(ms) }, 'request');
  }

  async close(): Promise<void> {
    clearInterval(this.#heartbeat);
    await Promise.all([this.#discovery.stop(), this.#upstream.close()]);
  }
}
