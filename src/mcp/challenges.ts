import { machineMark } from '../tokens/kinds.js';
import type { Config } from './config.js';
import { metadataUrl } from './metadata.js';
import { PROMPTS, RESOURCES } from './needs.js';
import { Refusal, RPC_CODE } from './refusal.js';
import { advertisedScopes } from './scopes.js';
import type { Caller, Decision } from './types.js';

/** RFC 6750, 3. Free text stays in the body: the header holds only a fixed code, our URL and checked scope names. */
function challenge(config: Config, error?: string, held = config.scopes, needed?: string[]): Record<string, string> {
  const scope = advertisedScopes(config, held, needed).join(' ');
  const fields = { error, resource_metadata: metadataUrl(config.resource).href, scope };
  const pairs = Object.entries(fields).flatMap(([name, value]) => (value ? [`${name}="${value}"`] : []));
  return { 'www-authenticate': `Bearer ${pairs.join(', ')}` };
}

export function missingToken(config: Config): Refusal {
  return new Refusal(401, RPC_CODE.unauthenticated, 'Send an access token as "Authorization: Bearer <token>".', {
    headers: challenge(config),
  });
}

export function invalidToken(config: Config, problem: string): Refusal {
  return new Refusal(401, RPC_CODE.unauthenticated, `The access token is not valid here: ${problem}.`, {
    headers: challenge(config, 'invalid_token'),
  });
}

function deed(tool: string): string {
  if (tool === RESOURCES) return "use this server's resources";
  return tool === PROMPTS ? "use this server's prompts" : `call ${tool}`;
}

function advice({ tool, reason, loginWouldHelp, requestUrl }: Decision): string {
  if (reason === 'USER_SUSPENDED') return 'Your access to this server is suspended. Ask an administrator.';
  if (reason === 'CLIENT_NOT_REGISTERED')
    return 'This application is not registered for this server. Use another, or ask an administrator to register it.';
  if (reason === 'CLIENT_LACKS_SCOPE')
    return `This application may not ${deed(tool)}. Use another, or ask an administrator to allow it.`;
  if (reason === 'UNKNOWN_TOOL' && tool !== RESOURCES && tool !== PROMPTS)
    return `No tool named ${tool} is known here. Check the name against the list of tools; a new tool has to be opened by an administrator.`;
  if (reason === 'UNKNOWN_TOOL' || reason === 'UNMAPPED_TOOL')
    return `Nobody may ${deed(tool)} yet. Ask an administrator to open that to a role.`;
  // A link comes last and bare, so that no punctuation is taken for a part of it.
  if (loginWouldHelp)
    return `You may not ${deed(tool)} yet. Sign in again, and you will get the role that allows it.${requestUrl ? ` Or ask for access at ${requestUrl}` : ''}`;
  return `Your roles do not let you ${deed(tool)}. ${requestUrl ? `Ask for access at ${requestUrl}` : 'Ask an administrator for access.'}`;
}

/** It has no challenge, so the client starts no sign-in by itself, which could not help or might never end. */
export function forbidden(decision: Decision): Refusal {
  const { tool, reason, requestUrl } = decision;
  return new Refusal(403, RPC_CODE.forbidden, advice(decision), {
    data: { tool: tool || undefined, reason, requestUrl },
  });
}

/** As a server answers a method that it lacks, so that a client which probes for one goes on. */
export function unknownMethod(method: string, isStateless: boolean): Refusal {
  const message = `Method not found. If the server has ${method}, an administrator can open it as a tool of that name.`;
  // Where there are sessions, 404 would say that this one has ended.
  return new Refusal(isStateless ? 404 : 200, RPC_CODE.methodNotFound, message, { data: { reason: 'UNKNOWN_METHOD' } });
}

/** The refusal that these decisions call for, if any. One denied call refuses its whole batch. */
export function denial(config: Config, caller: Caller, decisions: Decision[]): Refusal | undefined {
  const denied = decisions.filter(({ allowed }) => !allowed);
  const beyondConsent = denied.find(({ stepUpScopes }) => stepUpScopes.length === 0);
  if (beyondConsent) {
    // A machine's token is no login, however often it is renewed.
    const isMachine = machineMark(caller.extra.claims, caller.extra.subject, caller.clientId) !== undefined;
    return forbidden(isMachine ? { ...beyondConsent, loginWouldHelp: false } : beyondConsent);
  }
  if (!denied[0]) return undefined;

  const { tool, reason } = denied[0];
  const needed = denied.flatMap(({ stepUpScopes }) => stepUpScopes);
  const scopes = advertisedScopes(config, [], needed);
  return new Refusal(403, RPC_CODE.forbidden, `To ${deed(tool)}, give your consent to: ${scopes.join(' ')}`, {
    data: { tool, reason, scopes },
    // Some clients ask for exactly what the challenge names, and would otherwise lose the scopes they hold.
    headers: challenge(config, 'insufficient_scope', caller.scopes, needed),
  });
}
