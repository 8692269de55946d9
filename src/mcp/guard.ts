import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { createAuthenticator } from './access-token.js';
import { denial } from './challenges.js';
import { createDecisionPoint } from './decision-point.js';
import { interceptReply } from './intercept-reply.js';
import { calledTools, requestId } from './messages.js';
import { metadataUrl, serveMetadata } from './metadata.js';
import { readOptions, type GuardOptions } from './options.js';
import { asRefusal, type Refusal } from './refusal.js';
import { hasBody, takeBody } from './request-body.js';
import { createSessionOwners } from './sessions.js';
import { filterToolLists } from './tool-list.js';
import type { Caller, Guard, GuardedHandler } from './types.js';

/**
 * Protects an MCP server that speaks Streamable HTTP. Every request needs an access token, every `tools/call`
 * is decided by Grantline, and `tools/list` shows only what the caller can reach.
 *
 * @throws TypeError when an option is missing or malformed.
 */
export function createGuard(options: GuardOptions): Guard {
  const settings = readOptions(options);
  const authenticate = createAuthenticator(settings);
  const decide = createDecisionPoint(settings);
  const sessions = settings.bindSessions ? createSessionOwners() : undefined;

  /** Also reports the fault behind the refusal, if it is ours. */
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

  async function authorizeCalls(caller: Caller, body: unknown): Promise<void> {
    const decisions = await decide(caller, calledTools(body));
    const refusal = denial(settings, caller, decisions);
    for (const decision of decisions) await settings.onDecision?.(decision, caller);
    if (refusal) throw refusal;
  }

  async function handle(request: IncomingMessage, response: ServerResponse, handler: GuardedHandler): Promise<void> {
    let body: unknown;
    try {
      if (serveMetadata(settings, request, response)) return;
      const caller = await authenticate(request.headers.authorization);
      sessions?.requireOwner(request, caller.extra.subject);
      if (hasBody(request)) {
        body = await takeBody(request, settings.maxBodyBytes);
        await authorizeCalls(caller, body);
      }
      interceptReply(response, {
        rewrite: (json) => filterToolLists(json, { decide: (tools) => decide(caller, tools), toRefusal }),
        onHeaders: () => sessions?.remember(response, caller.extra.subject),
        onError: toRefusal,
      });
      await handler(Object.assign(request, { auth: caller }), response);
    } catch (error) {
      toRefusal(error).send(response, requestId(body));
    }
  }

  function middleware(request: IncomingMessage, response: ServerResponse, next: () => void): void {
    void handle(request, response, () => next());
  }

  function protect(handler: GuardedHandler): RequestListener {
    return (request, response) => void handle(request, response, handler);
  }

  return Object.assign(middleware, { protect, metadataPath: metadataUrl(settings.resource).pathname });
}
