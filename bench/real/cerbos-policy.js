// The same decisions in Cerbos, with all that can be worked out beforehand in constants.
import { CATALOG, expand } from './catalog.js';
import { openAlternatives } from './people.js';

const implying = (scope) => CATALOG.scopes.map(({ name }) => name).filter((name) => expand([name]).has(scope));

/** For each client and tool, the open alternatives; for each scope of those, the consented scopes that would do. */
const openTo = (role) =>
  Object.fromEntries(
    CATALOG.clients.map(({ clientId }, client) => [
      clientId,
      Object.fromEntries(
        CATALOG.tools.map((tool) => [tool.name, openAlternatives(tool, role, client).map((all) => all.map(implying))]),
      ),
    ]),
  );

const ruleOf = ({ name }, role) => ({
  effect: 'EFFECT_ALLOW',
  actions: ['tools/call'],
  roles: [name],
  condition: {
    match: { expr: `C.open${role}[P.attr.client][R.id].exists(a, a.all(s, hasIntersection(s, P.attr.scopes)))` },
  },
});

export const POLICY = {
  constants: { local: Object.fromEntries(CATALOG.roles.map((_, role) => [`open${role}`, openTo(role)])) },
  rules: CATALOG.roles.map(ruleOf),
};
