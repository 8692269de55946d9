import { z } from 'zod';
import { isStorable } from '../../../platform/identifiers.js';
import { LIMITS } from '../../../platform/limits.js';
import type { TokenContext } from '../rules/decide.js';

export const CALL_ACTION = 'tools/call';
export const TOOL_TYPE = 'tool';

export const entityType = z.object({ type: z.string() });
export const entity = entityType.extend({
  id: z.string().max(LIMITS.uriLength).refine(isStorable, 'must not contain a null byte or half a surrogate pair'),
});
export const action = z.object({ name: z.string() });
// A scope or an agent of the wrong type is refused, as ignoring it would widen the answer.
const tokenClaims = z.object({ agent: z.string().nullish(), scope: z.string().nullish() }).nullish();

export const evaluation = z.object({ subject: entity, action, resource: entity, context: tokenClaims });
export const compiledEvaluation = z.compile(evaluation);
export type Evaluation = z.infer<typeof evaluation>;

interface Kinds {
  subject: { type: string };
  action?: { name: string };
  resource: { type: string };
}

/** Grantline decides one thing: whether a user may call a tool. */
export const isToolCall = ({ subject, action, resource }: Kinds): boolean =>
  (subject.type === 'identity' || subject.type === 'user') &&
  resource.type === TOOL_TYPE &&
  (action?.name ?? CALL_ACTION) === CALL_ACTION;

export const tokenOf = (claims: z.infer<typeof tokenClaims>): TokenContext => ({
  clientId: claims?.agent,
  consentedScopes: claims?.scope?.split(' '),
});
