import type { DecisionPoint, Purpose } from './decision-point.js';
import { type Needs, PROMPTS, RESOURCES } from './needs.js';
import type { Caller, Decision } from './types.js';

/** The guard leaves open what it always has. The gateway, in front of a server that nobody here wrote, does not. */
export type Mode = 'guard' | 'gateway';

/** What Grantline's answers mean for the parts of MCP. */
export interface Policy {
  /** The denial that keeps the caller from everything but the handshake, if there is one. */
  barred(caller: Caller): Promise<Decision | undefined>;
  /** The decisions on the tools that a request calls, and on the resources and prompts that it uses. */
  decide(caller: Caller, needs: Needs): Promise<{ onTools: Decision[]; onEntries: Decision[] }>;
  /** Which of these tools a list may show. */
  listedTools(caller: Caller, tools: string[]): Promise<Set<string>>;
  /** The decision on the entry for resources or for prompts. */
  onEntry(caller: Caller, entry: string): Promise<Decision>;
}

/** What consent would open stays listed, or no client would ever ask for that consent. */
export const isListed = ({ allowed, stepUpScopes }: Decision): boolean => allowed || stepUpScopes.length > 0;

export function createPolicy(point: DecisionPoint, mode: Mode): Policy {
  // Grantline 0.1 does not know the question, and has no suspensions.
  const noBar = ['UNSUPPORTED_REQUEST', ...(mode === 'guard' ? ['CLIENT_NOT_REGISTERED'] : [])];

  const isLeftOpen = ({ tool, reason }: Decision): boolean =>
    mode === 'guard' && reason === 'UNKNOWN_TOOL' && (tool === RESOURCES || tool === PROMPTS);

  async function onEntry(caller: Caller, entry: string, isCall = false): Promise<Decision> {
    const ask = async (purpose: Purpose): Promise<Decision> =>
      (await point.onTools(caller, [entry], purpose))[0] as Decision;
    if (mode === 'gateway') return ask(isCall ? 'call' : 'list');
    // Asked as a list first, or a read that goes through for want of an entry would be logged as refused.
    const decision = await ask('list');
    if (isLeftOpen(decision)) return { ...decision, allowed: true };
    return isCall ? ask('call') : decision;
  }

  /** One denial refuses a batch whole, so it is decided first, and its allowed calls are logged only if they go through. */
  async function logBatch(caller: Caller, calls: string[], decisions: Decision[]): Promise<void> {
    const denied = decisions.filter(({ allowed }) => !allowed);
    const logged = denied.length > 0 ? denied : decisions.filter((decision) => !isLeftOpen(decision));
    const names = new Set(logged.map(({ tool }) => tool));
    await point.onTools(
      caller,
      calls.filter((name) => names.has(name)),
      'call',
    );
  }

  return {
    onEntry,

    async barred(caller) {
      const decision = await point.onServer(caller);
      return decision.allowed || noBar.includes(decision.reason) ? undefined : decision;
    },

    async decide(caller, { tools, entries, calls }) {
      const isAlone = calls.length === 1 && tools.length + entries.size === 1;
      const onEntries: Decision[] = [];
      for (const entry of entries) onEntries.push(await onEntry(caller, entry, isAlone));
      const onTools = await point.onTools(caller, tools, isAlone ? 'call' : 'list');
      if (!isAlone) await logBatch(caller, calls, [...onTools, ...onEntries]);
      return { onEntries, onTools };
    },

    async listedTools(caller, tools) {
      const decisions = await point.onTools(caller, tools, 'list');
      return new Set(decisions.filter(isListed).map(({ tool }) => tool));
    },
  };
}
