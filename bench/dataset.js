// The benchmark's data as formulas, so that the load process knows every right answer without asking.
export const SERVERS = 20;
export const ROLES = 20;
export const TOOLS = 200;
export const SCOPES = 40;
/** These first users hold a binding on every server, as they would after a login. */
export const EVERYWHERE_USERS = 10_000;
export const MEASURED = 'server-0';

export const range = (length) => Array.from({ length }, (_, index) => index);
export const pick = (count) => Math.floor(Math.random() * count);

const scramble = (user) => (Math.imul(user, 2654435761) >>> 0).toString(16).padStart(8, '0');
export const subjectOf = (user) => `idp|${scramble(user)}`;
export const emailOf = (user) => `m${scramble(user)}@example.com`;
export const SCRAMBLE_SQL = `lpad(to_hex(n * 2654435761 % 4294967296), 8, '0')`;

export const roleName = (role) => `role-${role}`;
export const toolName = (tool) => `tool_${tool}`;
export const scopeName = (scope) => `scope:${scope}`;

/** Everyone has one role, and every fifth user a second. */
export const rolesOf = (user) => (user % 5 === 0 ? [user % ROLES, (user + 7) % ROLES] : [user % ROLES]);
const roleHas = (role, scope) => (scope + 2 * role) % SCOPES < 18;
export const roleOpens = (role, tool) => roleHas(role, tool % SCOPES);
export const isAllowed = (user, tool) => rolesOf(user).some((role) => roleOpens(role, tool));
export const holds = (user, scope) => rolesOf(user).some((role) => roleHas(role, scope));

export const CATALOG = {
  scopes: range(SCOPES).map((scope) => ({ name: scopeName(scope) })),
  tools: range(TOOLS).map((tool) => ({ name: toolName(tool), requires: [[scopeName(tool % SCOPES)]] })),
  roles: range(ROLES).map((role) => ({
    name: roleName(role),
    scopes: range(SCOPES)
      .filter((scope) => roleHas(role, scope))
      .map(scopeName),
  })),
};
