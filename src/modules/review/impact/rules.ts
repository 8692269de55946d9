import { groupBy, sortedUnique, without } from '../../../platform/lists.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { decide } from '../../decisions/rules/decide.js';
import type { Principal } from '../../grants/rules/principal.js';

export interface ToolDifference {
  toolsGained: string[];
  toolsLost: string[];
}

export const differs = ({ toolsGained, toolsLost }: ToolDifference): boolean =>
  toolsGained.length + toolsLost.length > 0;

export interface Comparison {
  between: (was: Principal, becomes: Principal) => ToolDifference;
  /** The roles that bear on a tool which could differ. Holding any other changes nothing in the difference. */
  rolesInvolved: () => string[];
}

/**
 * Compares what a principal may call in two catalogs. Only tools that could differ are decided:
 * those that were edited, and those that name a scope which one of the roles gained or lost.
 */
export function compareAccess(before: Catalog, after: Catalog): Comparison {
  const names = new Set([...before.entries.tool.keys(), ...after.entries.tool.keys()]);
  const edited = [...names].filter((name) => before.entries.tool.get(name) !== after.entries.tool.get(name));
  const uses = [...before.entries.tool.values()].flatMap(({ name, requires }) =>
    requires.flat().map((scope) => ({ scope, name })),
  );
  const usesByScope = groupBy(uses, (use) => use.scope);
  const toolsNaming = (scopes: Iterable<string>): string[] =>
    [...scopes].flatMap((scope) => usesByScope.get(scope)?.map((use) => use.name) ?? []);

  const shiftedByRole = new Map<string, string[]>();
  function shiftedTools(roleId: string): string[] {
    let shifted = shiftedByRole.get(roleId);
    if (!shifted) {
      const [old, current] = [before.scopesOfRole(roleId), after.scopesOfRole(roleId)];
      shifted = toolsNaming([...old, ...current].filter((scope) => old.has(scope) !== current.has(scope)));
      shiftedByRole.set(roleId, shifted);
    }
    return shifted;
  }

  function rolesInvolved(): string[] {
    const tools = [...new Set([...edited, ...[...before.rolesById.keys()].flatMap(shiftedTools)])];
    return sortedUnique([...before.rolesBearingOn(tools), ...after.rolesBearingOn(tools)]);
  }

  function between(was: Principal, becomes: Principal): ToolDifference {
    const [rolesBefore, rolesAfter] = [was.roleIds, becomes.roleIds];
    const candidates = new Set([
      ...edited,
      ...rolesBefore.flatMap(shiftedTools),
      ...without(rolesBefore, rolesAfter).flatMap((id) => toolsNaming(before.scopesOfRole(id))),
      ...without(rolesAfter, rolesBefore).flatMap((id) => toolsNaming(after.scopesOfRole(id))),
    ]);
    const [toolsGained, toolsLost]: [string[], string[]] = [[], []];
    for (const name of candidates) {
      const allowed = decide(after, becomes, name).allowed;
      if (allowed !== decide(before, was, name).allowed) (allowed ? toolsGained : toolsLost).push(name);
    }
    return { toolsGained: toolsGained.sort(), toolsLost: toolsLost.sort() };
  }

  return { between, rolesInvolved };
}
