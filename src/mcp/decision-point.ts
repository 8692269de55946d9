import { z } from 'zod';
import { scopeName } from '../tokens/names.js';
import { batched } from './batched.js';
import { type Grantline, GrantlineFault, readAnswer } from './grantline.js';
import type { Caller, Decision } from './types.js';

// Within the decision point's 1,000 items and 1 MB, even when every character of every name is escaped.
const TOOLS_PER_REQUEST = 500;

const blamesOneQuestion = (error: unknown): boolean =>
  error instanceof GrantlineFault && [400, 413, 500].includes(error.status ?? 0);

const evaluation = z.compile(
  z.object({
    decision: z.boolean(),
    context: z
      .object({
        reason: z.string().default('UNKNOWN'),
        explanation: z.string().default(''),
        step_up_scopes: z.array(scopeName).default([]),
        login_would_help: z.boolean().optional(),
        request_url: z.string().optional(),
      })
      .prefault({}),
  }),
);
const batch = z.object({ evaluations: z.array(z.unknown()) });

/** Grantline logs a `call`. Anything else that is asked is a `list`. */
export type Purpose = 'call' | 'list';

/** Asks Grantline afresh each time. Anything but a well-formed answer throws. */
export interface DecisionPoint {
  /** One decision for each entry of the catalog, in order. */
  onTools(caller: Caller, tools: string[], purpose: Purpose): Promise<Decision[]>;
  /** Whether the caller may use the server at all. The decision names no tool. */
  onServer(caller: Caller): Promise<Decision>;
}

// Questions are kept as JSON text, so that a batch only has to join them.
const CALL = '"action":{"name":"tools/call"}';
const resource = (type: string, id: string): string => `"resource":{"type":"${type}","id":${JSON.stringify(id)}}`;

function asker({ extra, clientId, scopes }: Caller, purpose: Purpose): string {
  // Both are sent even when empty: one that is left out would not narrow the answer.
  const context = JSON.stringify({ agent: clientId, scope: scopes.join(' '), purpose });
  return `"subject":{"type":"identity","id":${JSON.stringify(extra.subject)}},"context":${context}`;
}

function toDecision(tool: string, answer: unknown): Decision {
  const { decision, context } = readAnswer(evaluation, answer, 'a decision');
  return {
    tool,
    allowed: decision,
    reason: context.reason,
    explanation: context.explanation,
    stepUpScopes: context.step_up_scopes,
    ...(context.login_would_help && { loginWouldHelp: true }),
    ...(context.request_url && { requestUrl: context.request_url }),
  };
}

export function createDecisionPoint(grantline: Grantline, server: string): DecisionPoint {
  async function evaluate(evaluations: string[], shared = ''): Promise<unknown[]> {
    const reply = await grantline.call('access/v1/evaluations', `{${shared}"evaluations":[${evaluations.join()}]}`);
    const answers = readAnswer(batch, reply, 'a decision').evaluations;
    if (answers.length === evaluations.length) return answers;
    throw new GrantlineFault(`Grantline answered ${answers.length} of ${evaluations.length} questions.`);
  }

  const evaluateOne = batched(evaluate, blamesOneQuestion);

  return {
    async onTools(caller, tools, purpose) {
      const shared = `${asker(caller, purpose)},${CALL},`;
      const [only] = tools;
      if (only !== undefined && tools.length === 1)
        return [toDecision(only, await evaluateOne(`{${shared}${resource('tool', only)}}`))];

      // A list goes by itself, so that nobody's call waits for it.
      const decisions: Decision[] = [];
      for (let start = 0; start < tools.length; start += TOOLS_PER_REQUEST) {
        const page = tools.slice(start, start + TOOLS_PER_REQUEST);
        const items = page.map((tool) => `{${resource('tool', tool)}}`);
        const answers = await evaluate(items, shared);
        decisions.push(...page.map((tool, index) => toDecision(tool, answers[index])));
      }
      return decisions;
    },

    async onServer(caller) {
      const question = `{${asker(caller, 'list')},"action":{"name":"initialize"},${resource('mcp_server', server)}}`;
      return toDecision('', await evaluateOne(question));
    },
  };
}
