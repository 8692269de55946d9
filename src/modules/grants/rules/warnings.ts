import { quote, quoteList } from '../../../platform/wording.js';
import type { Catalog } from '../../catalog/rules/catalog.js';

/** The warning for an exception that leaves a user with what they had. `keptIds` is their other roles in force. */
export function addsNothing(catalog: Catalog, roleId: string, keptIds: readonly string[]): string[] {
  const [role, kept] = [catalog.rolesById.get(roleId), keptIds.flatMap((id) => catalog.rolesById.get(id) ?? [])];
  if (!role || kept.length === 0) return [];
  // What a kept scope implies is kept too, so the role's own scopes settle it.
  const keptScopes = kept.map(({ id }) => catalog.scopesOfRole(id));
  if (!role.scopes.every((scope) => keptScopes.some((scopes) => scopes.has(scope)))) return [];
  return [
    `The role ${quote(role.name)} adds nothing to ${quoteList(kept.map(({ name }) => name))}, which the user keeps. ` +
      'To give less, replace the default or remove what they keep; to block them, suspend them.',
  ];
}
