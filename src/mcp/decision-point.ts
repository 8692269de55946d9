import { z } from 'zod';
import type { Settings } from './options.js';
import { unavailable } from './refusal.js';
import { scopeName } from './names.js';
import type { Caller, Decision } from './types.js';

// Within the decision point's 1,000 items and 1 MB, even when every character of every name is escaped.
const TOOLS_PER_REQUEST = 500;

const evaluation = z.object({
  decision: z.boolean(),
  context: z
    .object({
      reason: z.string().default('UNKNOWN'),
      explanation: z.string().default(''),
      step_up_scopes: z.array(scopeName).default([]),
    })
    .prefault({}),
});

const batch = z.object({ evaluations: z.array(evaluation) });

const CURES: Record<number, string> = {
  401: ' Check grantline.key: it may have been revoked.',
  403: ' Check that grantline.key belongs to grantline.server.',
  404: ' Check grantline.url and grantline.server.',
};

export type Decide = (caller: Caller, tools: string[]) => Promise<Decision[]>;

/** Asks Grantline afresh each time: one decision a tool, in order. Anything but a well-formed answer throws. */
export function createDecisionPoint({ grantline, timeoutMs }: Settings): Decide {
  const base = `${grantline.url.replace(/\/$/, '')}/pdp/${grantline.server}/access/v1`;

  async function post<Answer>(route: string, question: object, shape: z.ZodType<Answer>): Promise<Answer> {
    const url = `${base}/${route}`;
    const signal = AbortSignal.timeout(timeoutMs);
    const fail = (cause: unknown): never => {
      const problem = signal.aborted ? `did not answer within ${timeoutMs} ms` : 'cannot be reached';
      throw unavailable(`Grantline at ${url} ${problem}.`, cause);
    };
    const reply = await fetch(url, {
      method: 'POST',
      headers: { authorization: `Bearer ${grantline.key}`, 'content-type': 'application/json' },
      body: JSON.stringify(question),
      redirect: 'manual',
      signal,
    }).catch(fail);
    const text = await reply.text().catch(fail);
    if (reply.status !== 200)
      throw unavailable(`Grantline at ${url} answered ${reply.status}.${CURES[reply.status] ?? ''}`);
    try {
      return shape.parse(JSON.parse(text));
    } catch (cause) {
      throw unavailable(`The answer from ${url} is not a decision.`, cause);
    }
  }

  async function evaluate(caller: Caller, tools: string[]): Promise<Decision[]> {
    const common = {
      subject: { type: 'identity', id: caller.extra.subject },
      action: { name: 'tools/call' },
      // Both are sent even when empty: one that is left out would not narrow the answer.
      context: { agent: caller.clientId, scope: caller.scopes.join(' ') },
    };
    const items = tools.map((id) => ({ resource: { type: 'tool', id } }));
    const answers =
      items.length === 1
        ? [await post('evaluation', { ...common, ...items[0] }, evaluation)]
        : (await post('evaluations', { ...common, evaluations: items }, batch)).evaluations;
    if (answers.length !== tools.length)
      throw unavailable(`Grantline decided ${answers.length} of ${tools.length} tools.`);
    return answers.map(({ decision, context }, index) => ({
      tool: tools[index] ?? '',
      allowed: decision,
      reason: context.reason,
      explanation: context.explanation,
      stepUpScopes: context.step_up_scopes,
    }));
  }

  return async (caller, tools) => {
    const decisions: Decision[] = [];
    for (let start = 0; start < tools.length; start += TOOLS_PER_REQUEST) {
      decisions.push(...(await evaluate(caller, tools.slice(start, start + TOOLS_PER_REQUEST))));
    }
    return decisions;
  };
}
