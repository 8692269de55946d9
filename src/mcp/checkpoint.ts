import type { IncomingMessage, ServerResponse } from 'node:http';
import { createAuthenticator, type Login } from './callers.js';
import { denial, forbidden, unknownMethod } from './challenges.js';
import { type Config, followConfig } from './config.js';
import { createDecisionPoint } from './decision-point.js';
import { connectToGrantline, type Grantline } from './grantline.js';
import { isStateless, type Message, readMessages, requestId } from './messages.js';
import { serveMetadata } from './metadata.js';
import { METHODS, type Needs, needsOf } from './needs.js';
import { type GuardOptions, readOptions } from './options.js';
import { checkOrigin } from './origins.js';
import { createOwners, SESSION_HEADER } from './owners.js';
import { createPolicy, type Mode } from './policy.js';
import { asRefusal, type Refusal } from './refusal.js';
import { createReplyFilter } from './reply-filter.js';
import type { Rewrite } from './reply-formats.js';
import { type Body, hasBody, readBody } from './request-body.js';
import { requireAgreeingHeaders } from './routing-headers.js';
import type { Caller, Decision } from './types.js';

export interface Admitted {
  kind: 'admitted';
  caller: Caller;
  /** Empty for a request that has no body. */
  messages: Message[];
  body?: Body;
  /** Takes the reply's `Mcp-Session-Id`, before it goes out. */
  noteSession: (session: string) => void;
  /** Takes each JSON body or event of the reply, in order. It rejects when the reply must be cut off. */
  filterReply: Rewrite;
}

/** Unless the request is admitted, its response has been sent. Metadata and preflights are `answered`. */
export type Outcome =
  Admitted | { kind: 'refused'; refusal: Refusal; caller?: Caller; messages: Message[] } | { kind: 'answered' };

/** Hears how much of a user's body has arrived, and refuses it by throwing. */
export type BodyMeter = (subject: string, size: number) => void;

/** Every check that stands between a request and an MCP server, for the guard and the gateway alike. */
export interface Checkpoint {
  /** It never rejects. */
  admit: (request: IncomingMessage, response: ServerResponse, meter?: BodyMeter) => Promise<Outcome>;
  config: () => Promise<Config>;
  grantline: Grantline;
  /** Also reports the fault behind the refusal, if it is ours. */
  toRefusal: (error: unknown) => Refusal;
}

const isSuspension = (decision?: Decision): boolean => decision?.reason === 'USER_SUSPENDED';

/** @throws TypeError when an option is missing or malformed. */
export function createCheckpoint(options: GuardOptions, mode: Mode): Checkpoint {
  const settings = readOptions(options);
  const origins = settings.origins ?? (mode === 'gateway' ? [] : undefined);
  const grantline = connectToGrantline(settings);
  const readConfig = followConfig(settings, grantline);
  const policy = createPolicy(createDecisionPoint(grantline, settings.grantline.server), mode);
  const isSuspended = async (caller: Caller): Promise<boolean> => isSuspension(await policy.barred(caller));
  const authenticate = createAuthenticator(settings, grantline, readConfig, isSuspended);
  const owners = createOwners(settings);

  function toRefusal(error: unknown): Refusal {
    const refusal = asRefusal(error);
    const { fault } = refusal.details;
    try {
      if (fault) (settings.onError ?? console.error)(fault);
    } catch (reportingError) {
      console.error(fault, reportingError);
    }
    return refusal;
  }

  /** Something is asked for every request, so that none goes on for a suspended user or while Grantline is down. */
  async function authorize(
    config: Config,
    caller: Caller,
    login: Login,
    needs: Needs,
    messages: Message[],
  ): Promise<void> {
    if (needs.tools.length === 0 && needs.entries.size === 0) {
      const bar = await policy.barred(caller);
      login.metSuspension ??= isSuspension(bar);
      if (bar && needs.kind !== 'handshake') throw forbidden(bar);
    }
    owners.requireTasks(caller.extra.subject, needs);
    const { onTools, onEntries } = await policy.decide(caller, needs);
    login.metSuspension ??= isSuspension(onTools[0] ?? onEntries[0]);
    const unknown = onEntries.find(
      ({ tool, allowed, reason }) => !allowed && reason === 'UNKNOWN_TOOL' && !METHODS.has(tool),
    );
    if (unknown) throw unknownMethod(unknown.tool, messages.some(isStateless));
    const refusal = denial(config, caller, [...onTools, ...onEntries]);
    for (const decision of onTools) await settings.onDecision?.(decision, caller);
    if (refusal) throw refusal;
  }

  async function admit(request: IncomingMessage, response: ServerResponse, meter?: BodyMeter): Promise<Outcome> {
    let caller: Caller | undefined;
    let body: Body | undefined;
    let messages: Message[] = [];
    try {
      const config = await readConfig();
      if (serveMetadata(config, request, response)) return { kind: 'answered' };
      if (origins && checkOrigin(origins, config.resource, request, response)) return { kind: 'answered' };

      const bearer = await authenticate(request.headers.authorization, config);
      caller = bearer.caller;
      const { subject } = caller.extra;
      owners.requireSession(subject, request.headers[SESSION_HEADER]);
      if (hasBody(request)) {
        body = await readBody(request, settings.maxBodyBytes, meter?.bind(undefined, subject));
        messages = readMessages(body.json);
        requireAgreeingHeaders(request.headers, messages);
      }
      const needs = needsOf(request.method ?? '', messages, mode === 'gateway');
      await authorize(config, caller, bearer.login, needs, messages);

      return {
        kind: 'admitted',
        caller,
        messages,
        body,
        noteSession: (session) => owners.noteSession(subject, session),
        filterReply: createReplyFilter(caller, needs.kind, { policy, owners, toRefusal }),
      };
    } catch (error) {
      const refusal = toRefusal(error);
      refusal.send(response, requestId(body?.json));
      return { kind: 'refused', refusal, caller, messages };
    }
  }

  return { admit, config: () => readConfig(), grantline, toRefusal };
}
