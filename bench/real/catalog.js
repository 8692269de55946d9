// A catalog shaped like that of GitHub's MCP server: 18 scopes, some of which imply others, and 90 tools, most of which
// need the one wide scope. BENCH_CATALOG names a JSON file whose scopes and tools take the place of these.
import { readFileSync } from 'node:fs';
import { range } from '../dataset.js';

const IMPLIES = {
  code: ['code:public', 'alerts'],
  'team:admin': ['team:write', 'team:read'],
  'team:write': ['team:read'],
  boards: ['boards:read'],
  account: ['account:read', 'account:email'],
  'images:write': ['images:read'],
};
const OTHER_SCOPES = ['code:delete', 'snippets', 'inbox', 'pipelines', 'sandboxes'];

/** How many tools have each list of alternatives. Those with none are public. */
const TOOL_KINDS = [
  [56, [['code']]],
  [10, [['alerts']]],
  [7, undefined],
  [6, [['inbox']]],
  [3, [['team:read']]],
  [2, [['snippets']]],
  [2, [['code'], ['team:read']]],
  [2, [['boards:read']]],
  [1, [['boards']]],
  [1, [['code', 'code:delete']]],
];

function madeUp() {
  const names = new Set([...Object.entries(IMPLIES).flat(2), ...OTHER_SCOPES]);
  const kinds = TOOL_KINDS.flatMap(([count, requires]) => range(count).map(() => requires));
  return {
    scopes: [...names].map((name) => ({ name, implies: IMPLIES[name] })),
    tools: kinds.map((requires, index) => ({ name: `work_on_subject_${index}`, requires, public: !requires })),
  };
}

const { scopes, tools } = process.env.BENCH_CATALOG ? JSON.parse(readFileSync(process.env.BENCH_CATALOG)) : madeUp();

const toolsNeeding = (scope) => tools.filter(({ requires = [] }) => requires.flat().includes(scope)).length;
const [WIDEST, ...OTHERS] = scopes.map(({ name }) => name).sort((a, b) => toolsNeeding(b) - toolsNeeding(a));

/** Each role holds all that the one before it does. The first, which is the default, lacks the wide scope. */
const ROLE_SCOPES = [OTHERS.slice(0, 3), [WIDEST, ...OTHERS.slice(0, 5)], [WIDEST, ...OTHERS]];

export const CATALOG = {
  scopes,
  tools,
  roles: ROLE_SCOPES.map((held, index) => ({ name: `role-${index}`, scopes: held })),
  clients: [
    { clientId: 'desktop', name: 'Desktop', allowedScopes: [WIDEST, ...OTHERS] },
    { clientId: 'editor', name: 'Editor', allowedScopes: [WIDEST, ...OTHERS.filter((_, index) => index % 2 === 0)] },
  ],
};

/** The scopes and all that they imply. */
export function expand(names) {
  const reached = new Set(names);
  for (const name of reached) scopes.find((scope) => scope.name === name).implies?.forEach((one) => reached.add(one));
  return reached;
}

/** Sixteen different consents of eight scopes. All but two have the wide one. */
export const CONSENTS = range(16).map((consent) => {
  const others = range(8).map((step) => OTHERS[(consent + step) % OTHERS.length]);
  return consent % 8 === 0 ? others : [WIDEST, ...others.slice(1)];
});
