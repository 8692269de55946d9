import type { Catalog } from '../../catalog/rules/catalog.js';
import type { Role } from '../../catalog/rules/entries.js';
import type { Principal } from '../../grants/rules/principal.js';
import { decide, type DecisionReason, type Narrowing } from './decide.js';

export type RequestableRole = Role & { requestableHours: number };

export const isRequestable = (role: Role | undefined): role is RequestableRole => role?.requestableHours != null;

// Revisions that changed no role share their map of roles.
const requestableIn = new WeakMap<object, RequestableRole[]>();

/** By name. */
export function requestableRoles({ entries: { role: roles } }: Catalog): readonly RequestableRole[] {
  let found = requestableIn.get(roles);
  if (!found) requestableIn.set(roles, (found = [...roles.values()].filter(isRequestable)));
  return found;
}

/** Whether the principal could call a tool with this role beside their own, with new consent if need be. */
export const opensWith = (
  catalog: Catalog,
  principal: Principal,
  role: Role,
  tool: string,
  token?: Narrowing,
): boolean =>
  decide(catalog, { ...principal, roleIds: [...principal.roleIds, role.id] }, tool, { ...token, consent: undefined })
    .allowed;

/** Whether a role that can be asked for would open a tool that was denied for this reason. */
export const requestWouldHelp = (
  catalog: Catalog,
  principal: Principal,
  tool: string,
  token: Narrowing,
  reason: DecisionReason,
): boolean =>
  (reason === 'NO_BINDING' || reason === 'ROLE_LACKS_SCOPE') &&
  requestableRoles(catalog).some((role) => opensWith(catalog, principal, role, tool, token));
