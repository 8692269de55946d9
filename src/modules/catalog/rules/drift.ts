import { quote } from '../../../platform/wording.js';
import type { Policy } from '../../grants/policy/rules.js';
import { type Catalog, toolStatus } from './catalog.js';
import type { CatalogPlan } from './edit.js';

export interface Drift {
  type: 'default_role_disabled' | 'default_role_changed' | 'default_role_emptied' | 'scope_deleted' | 'tool_unmapped';
  message: string;
}

export function policyDrift(catalog: Catalog, before: Policy, after: Policy): Drift[] {
  const roleName = ({ defaultRoleId }: Policy): string => {
    const role = catalog.rolesById.get(defaultRoleId ?? '');
    return role ? quote(role.name) : 'none';
  };
  const drift: Drift[] = [];
  if (before.enabled && !after.enabled) {
    drift.push({ type: 'default_role_disabled', message: 'The policy was disabled, so new users get no role.' });
  }
  if (before.defaultRoleId !== after.defaultRoleId) {
    const message = `The default role changed from ${roleName(before)} to ${roleName(after)}.`;
    drift.push({ type: 'default_role_changed', message });
  }
  return drift;
}

export function catalogDrift({ before, after }: CatalogPlan, { defaultRoleId }: Policy): Drift[] {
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
