import { metadataUrl } from './metadata.js';
import type { Settings } from './options.js';
import { Refusal, RPC_CODE } from './refusal.js';
import { advertisable } from './names.js';
import type { Caller, Decision } from './types.js';

/** RFC 6750, 3. Free text stays in the body: the header holds only a fixed code, our URL and checked scope names. */
function challenge(resource: string, scopes: string[], error?: string): Record<string, string> {
  const fields = { error, resource_metadata: metadataUrl(resource).href, scope: advertisable(scopes).join(' ') };
  const pairs = Object.entries(fields).flatMap(([name, value]) => (value ? [`${name}="${value}"`] : []));
  return { 'www-authenticate': `Bearer ${pairs.join(', ')}` };
}

export function missingToken({ resource, scopes }: Settings): Refusal {
  return new Refusal(401, RPC_CODE.unauthenticated, 'Send an access token as "Authorization: Bearer <token>".', {
    headers: challenge(resource, scopes),
  });
}

export function invalidToken({ resource, scopes }: Settings, problem: string): Refusal {
  return new Refusal(401, RPC_CODE.unauthenticated, `The access token is not valid here: ${problem}.`, {
    headers: challenge(resource, scopes, 'invalid_token'),
  });
}

/** The refusal that these decisions call for, if any. One denied call refuses its whole batch. */
export function denial({ resource }: Settings, caller: Caller, decisions: Decision[]): Refusal | undefined {
  const denied = decisions.filter(({ allowed }) => !allowed);
  const beyondConsent = denied.find(({ stepUpScopes }) => stepUpScopes.length === 0);
  const first = beyondConsent ?? denied[0];
  if (!first) return undefined;
  const { tool, reason } = first;

  if (beyondConsent) {
    // With no challenge, the client has no cause to send the user through a sign-in that cannot help.
    const message = `You may not call ${tool}, and signing in again will not change that. Ask an administrator for access.`;
    return new Refusal(403, RPC_CODE.forbidden, message, { data: { tool, reason } });
  }

  const needed = [...new Set(denied.flatMap(({ stepUpScopes }) => stepUpScopes))];
  return new Refusal(403, RPC_CODE.forbidden, `Calling ${tool} needs your consent to: ${needed.join(' ')}`, {
    data: { tool, reason, scopes: needed },
    // Some clients ask for exactly what the challenge names, and would otherwise lose the scopes they hold.
    headers: challenge(resource, [...caller.scopes, ...needed], 'insufficient_scope'),
  });
}
