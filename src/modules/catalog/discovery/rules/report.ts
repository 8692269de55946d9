import { LIMITS } from '../../../../platform/limits.js';
import type { Steps } from '../../../../platform/pace.js';
import { formatNumber } from '../../../../platform/wording.js';

export const DEFINITION_FIELDS = ['title', 'description', 'inputSchema', 'outputSchema', 'annotations'] as const;
export type Definition = Record<string, unknown>;

/** From the mildest to the worst. */
export const EFFECTS = ['read', 'write', 'destructive'] as const;
export type Effect = (typeof EFFECTS)[number];

const READS = { readOnlyHint: true };

/** Resources and prompts are decided as the entries of these names. */
export const FEATURE_ENTRIES = [
  {
    feature: 'resources',
    name: 'resources/read',
    definition: { description: "Lists and reads the server's resources.", annotations: READS },
  },
  {
    feature: 'prompts',
    name: 'prompts/get',
    definition: { description: "Lists and gets the server's prompts.", annotations: READS },
  },
] as const;

export const isFeatureEntry = (name: string): boolean => FEATURE_ENTRIES.some((entry) => entry.name === name);

/** MCP's defaults: a tool writes unless it says that it only reads, and then destroys unless it says that it does not. */
export function effectOf({ annotations }: Definition): Effect {
  const { readOnlyHint, destructiveHint } = Object(annotations) as Record<string, unknown>;
  if (readOnlyHint === true) return 'read';
  return destructiveHint === false ? 'write' : 'destructive';
}

export const worstOf = (effects: readonly Effect[]): Effect =>
  EFFECTS.findLast((effect) => effects.includes(effect)) ?? 'destructive';

export interface Offered {
  name: string;
  /** JSON with sorted keys. */
  definition: string;
  fingerprint: string;
  effect: Effect;
}

export interface Skipped {
  name: string;
  reason: string;
}

export interface Report {
  offered: Offered[];
  skipped: Skipped[];
  /** It says nothing about the tools that the catalog has. */
  onlyNew: boolean;
}

/** A tool of the catalog. It has a fingerprint and an effect once a gateway has reported it. */
export interface KnownTool {
  id: string;
  name: string;
  fingerprint: string | null;
  effect: Effect | null;
  missing: boolean;
}

export interface Findings {
  /** Not in the catalog: new, or deleted by an admin. */
  discovered: Offered[];
  /** Entered by an admin, and reported for the first time. There is nothing to compare them with. */
  recognised: Offered[];
  changed: Offered[];
  /** They may have changed too. */
  returned: KnownTool[];
  missing: KnownTool[];
  /** New tools that the catalog has no room for. */
  skipped: Skipped[];
}

const FULL = `The catalog is at its limit of ${formatNumber(LIMITS.tools)} tools; delete some.`;

/** How a report differs from what is known. A tool that no gateway ever reported cannot go missing. */
export function* compareReport(known: readonly KnownTool[], { offered, onlyNew }: Report): Steps<Findings> {
  const findings: Findings = { discovered: [], recognised: [], changed: [], returned: [], missing: [], skipped: [] };
  const unseen = new Map(known.map((tool) => [tool.name, tool]));
  for (const tool of offered) {
    const stored = unseen.get(tool.name);
    unseen.delete(tool.name);
    if (stored?.missing) findings.returned.push(stored);
    if (stored?.fingerprint === null) findings.recognised.push(tool);
    else if (stored && stored.fingerprint !== tool.fingerprint) findings.changed.push(tool);
    else if (!stored && known.length + findings.discovered.length < LIMITS.tools) findings.discovered.push(tool);
    else if (!stored) findings.skipped.push({ name: tool.name, reason: FULL });
    yield;
  }
  if (onlyNew) return { ...findings, recognised: [], changed: [], returned: [] };
  findings.missing = [...unseen.values()].filter((tool) => tool.fingerprint !== null && !tool.missing);
  return findings;
}

export const hasNews = ({ skipped, ...news }: Findings): boolean =>
  Object.values(news).some((tools) => tools.length > 0);
