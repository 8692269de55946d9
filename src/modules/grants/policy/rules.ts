import { badInput, conflict } from '../../../platform/errors.js';
import { keep } from '../../../platform/lists.js';
import { quote } from '../../../platform/wording.js';
import type { Catalog, Role } from '../../catalog/rules/catalog.js';

export interface Policy {
  enabled: boolean;
  defaultRoleId: string | null;
}

/** A role of another server is as unknown as one that never was. */
export function roleOf(catalog: Catalog, roleId: string, field: string): Role {
  const role = catalog.rolesById.get(roleId);
  if (!role) throw badInput(field, `This server has no role with the ID ${quote(roleId)}; use one of its own roles.`);
  return role;
}

export function refuseStaleVersion(what: string, current: number, expected: number | null | undefined): void {
  if (expected == null || expected === current) return;
  if (current === 0) throw conflict(`${what} was deleted by someone else; create it anew if it is still wanted.`);
  throw conflict(`${what} was changed by someone else (version ${current}, not ${expected}); reload and try again.`);
}

export function planPolicy(
  catalog: Catalog,
  current: Policy & { version: number },
  patch: Partial<Policy> & { expectedVersion?: number | null },
): Policy {
  refuseStaleVersion('The access policy', current.version, patch.expectedVersion);
  const enabled = keep(patch.enabled, current.enabled);
  const defaultRoleId = keep(patch.defaultRoleId, current.defaultRoleId);
  if (defaultRoleId !== null) roleOf(catalog, defaultRoleId, 'defaultRoleId');
  else if (enabled)
    throw badInput('defaultRoleId', 'An enabled policy needs a default role; choose one or disable it.');
  return { enabled, defaultRoleId };
}
