// Who holds what, as formulas of the user's number, and so the right answer to any question.
import { CATALOG, CONSENTS, expand } from './catalog.js';

export const GROUPS = 100;
export const GROUPS_EACH = 3;
/** The groups below this number have a rule, which gives role 1. */
export const RULED_GROUPS = 20;
/** Every fifth user has an exception, for role 2. */
export const EXCEPTION_EVERY = 5;
export const SUSPENDED_EVERY = 101;

/** SQL and JavaScript for the same group. */
export const GROUP_SQL = `(n + 33 * place) % ${GROUPS}`;
const groupOf = (user, place) => (user + 33 * place) % GROUPS;

export function rolesOf(user) {
  if (user % SUSPENDED_EVERY === 0) return [];
  const byGroup = Array.from({ length: GROUPS_EACH }).some((_, place) => groupOf(user, place) < RULED_GROUPS);
  return [0, ...(byGroup ? [1] : []), ...(user % EXCEPTION_EVERY === 0 ? [2] : [])];
}

const ROLE_GATES = CATALOG.roles.map(({ scopes }) => expand(scopes));
const CLIENT_GATES = CATALOG.clients.map(({ allowedScopes }) => expand(allowedScopes));
const CONSENT_GATES = CONSENTS.map(expand);

/** A tool's alternatives that a role and a client both let through. A public tool has one, which needs nothing. */
export const openAlternatives = (tool, role, client) =>
  (tool.public ? [[]] : tool.requires).filter((alternative) =>
    alternative.every((scope) => ROLE_GATES[role].has(scope) && CLIENT_GATES[client].has(scope)),
  );

export const isAllowed = (user, tool, client, consent) =>
  rolesOf(user).some((role) =>
    openAlternatives(tool, role, client).some((scopes) => scopes.every((scope) => CONSENT_GATES[consent].has(scope))),
  );
