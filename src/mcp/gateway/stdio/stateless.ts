import type { IncomingHttpHeaders } from 'node:http';
import type { Message } from '../../messages.js';
import { Refusal, RPC_CODE } from '../../refusal.js';
import { NAMED_BY } from '../../routing-headers.js';
import { statelessParams } from '../discovery/survey.js';
import { badRequest } from '../faults.js';
import { CANCELLED, isRequest, LISTEN, META, metaOf, VERSION_HEADER } from '../revisions.js';
import type { Ask } from '../types.js';
import { type Call, restore } from './calls.js';
import { cancellation } from './channel.js';
import type { Line } from './line.js';
import { UserProcess } from './user-process.js';

const MISSING_CAPABILITY = -32021;
const UNSUPPORTED_REVISION = -32022;

// On HTTP these errors have a status, of which a stdio server knows nothing.
const STATUS_OF_ERROR = new Map<unknown, number>([
  [RPC_CODE.methodNotFound, 404],
  [MISSING_CAPABILITY, 400],
  [UNSUPPORTED_REVISION, 400],
]);

/** What the revision asks of the HTTP server, which for a stdio process is the gateway. */
export function requireStatelessForm(headers: IncomingHttpHeaders, message: Message): void {
  if (!isRequest(message)) return;
  const meta = metaOf(message);
  const missing = [META.version, META.capabilities].find((key) => meta[key] === undefined);
  if (missing) {
    const revision = JSON.stringify(headers[VERSION_HEADER] ?? meta[META.version]);
    throw badRequest(`Revision ${revision} is unknown, or needs params._meta["${missing}"].`, RPC_CODE.invalidParams);
  }
  if (headers[VERSION_HEADER] !== meta[META.version]) {
    throw badRequest(
      'The MCP-Protocol-Version header must name the same revision as the body.',
      RPC_CODE.headerMismatch,
    );
  }
  const required = ['mcp-method', ...(NAMED_BY.has(message.method ?? '') ? ['mcp-name'] : [])];
  const absent = required.find((name) => headers[name] === undefined);
  if (absent) throw badRequest(`The ${absent} header is missing.`, RPC_CODE.headerMismatch);
}

/** A process may look at the revision of its first request alone. */
export function requireRevision(message: Message, supported: unknown[] | undefined): void {
  const requested = metaOf(message)[META.version];
  if (supported && requested !== undefined && !supported.includes(requested)) {
    throw new Refusal(400, UNSUPPORTED_REVISION, 'Unsupported protocol version', { data: { supported, requested } });
  }
  // Every newer client asks this first, and the answer is not worth a process.
  if (!supported && message.method === 'server/discover') {
    throw badRequest('This server speaks only the revisions with sessions. Send initialize.');
  }
}

/** The one process that serves all of a user's clients in the stateless revision. */
export class StatelessProcess extends UserProcess {
  protected readonly ask: Ask = (method, params) => this.channel.ask(method, statelessParams(params));

  protected takeStray(line: Line): Promise<void> | boolean {
    const { calls } = this.channel;
    if (line.method === 'notifications/message') {
      const call = calls.all().findLast(({ wantsLog, method }) => wantsLog && method !== LISTEN);
      return (call && this.channel.deliver(call, line.bytes)) ?? false;
    }
    const path = ['params', 'requestId'];
    const ended = line.method === CANCELLED && calls.withId(line.get(...path));
    if (!ended) return false;
    void this.channel.deliver(ended, restore(line.bytes, path, ended.id));
    this.channel.abandon(ended);
    return true;
  }

  // A cancellation's ID could be another client's. In this revision a client cancels by closing its stream.
  protected pass({ method }: Message, bytes: Buffer): void {
    if (method !== CANCELLED) this.channel.process.write(bytes);
  }

  protected leave(call: Call): void {
    this.channel.abandon(call, cancellation(call));
  }

  protected override statusOf(errorCode: unknown): number | undefined {
    return STATUS_OF_ERROR.get(errorCode);
  }
}
