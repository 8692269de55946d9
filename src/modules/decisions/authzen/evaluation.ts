import { z } from 'zod';
import type { Context } from '../../../platform/context.js';
import { GrantlineError, limitExceeded } from '../../../platform/errors.js';
import { parse } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import { isObject } from '../../../platform/lists.js';
import { pause } from '../../../platform/pace.js';
import { formatBytes } from '../../../platform/wording.js';
import type { Principal } from '../../grants/rules/principal.js';
import { type LiveServer, readLiveAccess } from '../live-access.js';
import { decide, decideConnection, narrowingOf, outcomeOf, stepUpScopes, wouldOpen } from '../rules/decide.js';
import { explain, explainMissingLogin } from '../rules/explain.js';
import { requestWouldHelp } from '../rules/requestable.js';
import { compiledEvaluation, CONNECTION, decidedAs, type Evaluation, isRealCall, tokenOf } from './request.js';

interface Answer {
  decision: boolean;
  context: {
    reason: string;
    /** Only a denial is explained. */
    explanation?: string;
    step_up_scopes: readonly string[];
    /** A login would grant the default role, which opens the tool. */
    login_would_help?: true;
    /** Where the user can ask for a role that opens the tool. */
    request_url?: string;
    /** The policy denies it, but the server only observes. */
    observed?: true;
    error?: { status: number; message: string };
  };
}

const STOPS_AT = { execute_all: undefined, deny_on_first_deny: false, permit_on_first_permit: true };

const anyObject = z.looseObject({}).nullish();
const batch = z.compile(
  z.object({
    subject: anyObject,
    action: anyObject,
    resource: anyObject,
    context: anyObject,
    evaluations: z.array(z.unknown()).max(LIMITS.evaluations).nullish(),
    options: z
      .object({
        evaluations_semantic: z.enum(['execute_all', 'deny_on_first_deny', 'permit_on_first_permit']).nullish(),
      })
      .nullish(),
  }),
);

const refusal = (reason: string, explanation: string): Answer => ({
  decision: false,
  context: { reason, explanation, step_up_scopes: [] },
});

function answer(
  { store, caller }: Context,
  access: LiveServer,
  principal: Principal,
  request: Evaluation,
  isCall: boolean,
): Answer {
  const entry = decidedAs(request);
  if (entry === undefined) {
    return refusal(
      'UNSUPPORTED_REQUEST',
      "Only the default questions of AuthZEN's MCP binding are decided here, such as an 'identity' doing 'tools/call' on a 'tool'.",
    );
  }
  const { catalog, server } = access;
  const token = narrowingOf(catalog, tokenOf(request.context), 'real');
  const decision = entry === CONNECTION ? decideConnection(principal, token) : decide(catalog, principal, entry, token);
  store.metrics.decisions.inc({ reason: decision.reason });
  const [{ reason }, outcome] = [decision, outcomeOf(decision, server.enforcement)];
  // An auditor changes nothing, not even the log.
  if (isCall && entry !== CONNECTION && caller.kind !== 'auditor') {
    const [subject, clientId] = [request.subject.id, request.context?.agent || null];
    store.onCall?.({ at: Date.now(), serverId: server.id, subject, clientId, tool: entry, reason, outcome });
  }
  if (outcome === 'allowed') return { decision: true, context: { reason, step_up_scopes: [] } };
  if (outcome === 'observed') return { decision: true, context: { reason, step_up_scopes: [], observed: true } };

  const name = entry === CONNECTION ? request.action.name : entry;
  const loginWouldHelp = reason === 'NO_BINDING' && wouldOpen(catalog, server.defaultRoleId, name, token);
  const explanation = loginWouldHelp ? explainMissingLogin(name) : explain(decision, name);
  const context: Answer['context'] = { reason, explanation, step_up_scopes: stepUpScopes(decision) };
  if (loginWouldHelp) context.login_would_help = true;
  if (store.publicUrl && requestWouldHelp(catalog, principal, name, token, reason))
    context.request_url = `${store.publicUrl}/me/request?server=${server.slug}&tool=${encodeURIComponent(name)}`;
  return { decision: false, context };
}

export async function evaluate(context: Context, server: string, body: unknown): Promise<Answer> {
  const request = parse(compiledEvaluation, body);
  const access = await readLiveAccess(context, server, [request.subject.id]);
  return answer(context, access, access.principals[0], request, isRealCall(request, 'alone'));
}

/** A part that an item gives replaces the batch's. Only its `type` may be inherited: never which user, action or tool. */
function withDefaults(item: unknown, defaults: z.infer<typeof batch>): unknown {
  if (!isObject(item)) return item;
  return {
    subject: withType(item.subject, defaults.subject),
    action: item.action ?? defaults.action ?? undefined,
    resource: withType(item.resource, defaults.resource),
    context: item.context ?? defaults.context,
  };
}

function withType(own: unknown, shared: Record<string, unknown> | null | undefined): unknown {
  return isObject(own) && own.type === undefined ? { type: shared?.type, id: own.id } : (own ?? shared ?? undefined);
}

function parseItem(item: unknown): Evaluation | Answer {
  try {
    return parse(compiledEvaluation, item);
  } catch (error) {
    if (!(error instanceof GrantlineError)) throw error;
    const { decision, context } = refusal('INVALID_REQUEST', error.message);
    return { decision, context: { ...context, error: { status: 400, message: error.message } } };
  }
}

/** A claim that the items share is sent once but worked through for each. */
function checkScopeClaims(items: readonly (Evaluation | Answer)[]): void {
  const bytes = items.reduce((sum, item) => sum + (('subject' in item && item.context?.scope?.length) || 0), 0);
  if (bytes <= LIMITS.batchScopeBytes) return;
  throw limitExceeded(
    `The scope claims of all items are over the limit of ${formatBytes(LIMITS.batchScopeBytes)}; send fewer at a time.`,
  );
}

/** All items are decided on one snapshot. With no items it is a single evaluation. */
export async function evaluateBatch(
  context: Context,
  server: string,
  body: unknown,
): Promise<Answer | { evaluations: Answer[] }> {
  const request = parse(batch, body);
  if (!request.evaluations?.length) return evaluate(context, server, body);
  const items = request.evaluations.map((item) => parseItem(withDefaults(item, request)));
  checkScopeClaims(items);
  const subjects = [...new Set(items.filter((item) => 'subject' in item).map((item) => item.subject.id))];
  const access = await readLiveAccess(context, server, subjects);
  const bySubject = new Map(subjects.map((subject, index) => [subject, access.principals[index]]));

  const stopAt = STOPS_AT[request.options?.evaluations_semantic ?? 'execute_all'];
  const evaluations: Answer[] = [];
  for (const item of items) {
    const next =
      'subject' in item
        ? answer(context, access, bySubject.get(item.subject.id) as Principal, item, isRealCall(item, 'in a batch'))
        : item;
    evaluations.push(next);
    if (next.decision === stopAt) break;
    const paused = pause(context);
    if (paused) await paused;
  }
  return { evaluations };
}
