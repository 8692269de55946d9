import { sortedUnique } from '../../../../platform/lists.js';
import type { Steps } from '../../../../platform/pace.js';
import type { Catalog } from '../../rules/catalog.js';
import { type CatalogEntry, definitionOf, keyOf, toolStatus } from '../../rules/entries.js';
import { type Effect, EFFECTS, isFeatureEntry, type KnownTool } from './report.js';

const LEVELS: Record<Effect, { scope: string; role: string; holder: string }> = {
  read: { scope: 'Tools that only read', role: 'viewer', holder: 'Reads' },
  write: { scope: 'Tools that write, but destroy nothing', role: 'editor', holder: 'Reads and writes' },
  destructive: { scope: 'Tools that may overwrite or delete', role: 'admin', holder: 'Reads, writes and deletes' },
};

const KINDS = ['scope', 'tool', 'role'] as const;

type Patch = { name: string; expectedVersion: number } & Record<string, unknown>;
export type Starter<Item = Patch> = Record<`${(typeof KINDS)[number]}s`, Item[]>;

/** What the starter catalog adds, each entry with the version that it builds on. It takes nothing away. */
export function* starterChanges({ entries }: Catalog, slug: string, known: readonly KnownTool[]): Steps<Starter> {
  const scopeFor = (effect: Effect): string => `${slug}:${effect}`;
  const starter: Starter = { scopes: [], tools: [], roles: [] };
  for (const [level, effect] of EFFECTS.entries()) {
    const { scope, role: name, holder } = LEVELS[effect];
    const scopes = EFFECTS.slice(0, level + 1).map(scopeFor);
    if (!entries.scope.has(scopeFor(effect)))
      starter.scopes.push({
        name: scopeFor(effect),
        description: scope,
        implies: scopes.slice(-2, -1),
        expectedVersion: 0,
      });

    const role = entries.role.get(name);
    if (!role) {
      starter.roles.push({ name, description: holder, scopes: sortedUnique(scopes), expectedVersion: 0 });
      continue;
    }
    // If a scope exists and a role that someone has set up lacks it, that was their choice.
    const isUntouched = role.version === 1 && role.scopes.length === 0;
    const added = scopes.filter((one) => isUntouched || !entries.scope.has(one));
    if (added.length > 0)
      starter.roles.push({ name, scopes: sortedUnique([...role.scopes, ...added]), expectedVersion: role.version });
  }
  for (const { name, effect, missing } of known) {
    const tool = entries.tool.get(name);
    if (tool && toolStatus(tool) === 'unmapped' && !missing) {
      const scope = scopeFor(effect ?? (isFeatureEntry(name) ? 'read' : 'destructive'));
      starter.tools.push({ name, public: false, requires: [[scope]], expectedVersion: tool.version });
    }
    yield;
  }
  return starter;
}

/** The changes among all the entries that they leave alone, so that the result is safe to apply with `prune`. */
export function* wholeStarter(catalog: Catalog, changes: Starter): Steps<Starter<object>> {
  const whole: Starter<object> = { scopes: [], tools: [], roles: [] };
  for (const kind of KINDS) {
    const byName = new Map<string, object>();
    for (const entry of catalog.entries[kind].values() as Iterable<CatalogEntry>) {
      // `applyCatalog` neither takes nor changes it.
      const { requestableHours, ...definition } = definitionOf(entry);
      byName.set(keyOf(entry), definition);
      yield;
    }
    for (const { expectedVersion, ...patch } of changes[`${kind}s`]) {
      byName.set(patch.name, patch);
      yield;
    }
    whole[`${kind}s`] = [...byName.values()];
  }
  return whole;
}
