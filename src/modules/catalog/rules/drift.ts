import { quote } from '../../../platform/wording.js';
import type { Drift } from '../../journal/write.js';
import { toolStatus } from './catalog.js';
import type { CatalogPlan } from './plan.js';

export function catalogDrift({ before, after }: CatalogPlan, defaultRoleId: string | null): Drift[] {
  const drift: Drift[] = [];
  for (const name of before.entries.scope.keys()) {
    if (!after.entries.scope.has(name))
      drift.push({ type: 'scope_deleted', message: `The scope ${quote(name)} was deleted.` });
  }
  for (const [name, tool] of after.entries.tool) {
    const old = before.entries.tool.get(name);
    if (old && toolStatus(old) !== 'unmapped' && toolStatus(tool) === 'unmapped') {
      drift.push({ type: 'tool_unmapped', message: `The tool ${quote(name)} became unmapped, so no one may call it.` });
    }
  }
  const role = after.rolesById.get(defaultRoleId ?? '');
  if (role?.scopes.length === 0 && before.rolesById.get(role.id)?.scopes.length) {
    drift.push({ type: 'default_role_emptied', message: `The default role ${quote(role.name)} lost its last scope.` });
  }
  return drift;
}
