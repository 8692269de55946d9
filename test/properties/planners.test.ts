import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DECISION_REASONS, stepUpScopes } from '../../src/modules/decisions/rules/decide.js';
import { catalog, grants, type PlannedAction, plannedAction, runs, SUBJECTS, token, TOOLS } from './arbitraries.js';
import { describeRows, Model, type Row } from './model.js';
import { Planners } from './planners.js';

// Node's assertions, as `expect` would take most of the time here.

function stepBoth(planners: Planners, model: Model, action: PlannedAction) {
  const [actual, expected] = [planners, model].map((world) => ({
    outcome: world.act(action),
    rows: describeRows(world.rows),
    replacing: describeRows(world.rows.filter((row) => row.replacesDefault)),
  }));
  deepStrictEqual(actual, expected);
  return expected!.outcome;
}

test('random actions, logins and the passing of time end as the model says', () => {
  const [done, refused] = [new Set<string>(), new Set<string>()];
  fc.assert(
    fc.property(catalog, fc.array(plannedAction, { maxLength: 50, size: 'max' }), (start, actions) => {
      const [planners, model] = [new Planners(start), new Model(start)];
      for (const action of actions) (stepBoth(planners, model, action) === 'ok' ? done : refused).add(action.do);
      for (const subject of SUBJECTS) deepStrictEqual(planners.access(subject), model.access(subject));
    }),
    runs(2000, { shrink: true }),
  );
  expect([...done].filter((kind) => !refused.has(kind)).sort()).toEqual(['login', 'wait']);
  expect([...refused].filter((kind) => !done.has(kind))).toEqual([]);
});

test('rules 15 and 16: each decision has the reason that the model gives, and a step-up that is enough', () => {
  const reasons = new Set<string>();
  fc.assert(
    fc.property(catalog, grants, token, fc.boolean(), fc.boolean(), (start, actions, asked, real, strict) => {
      const through = { ...asked, real };
      const [planners, model] = [new Planners(start, strict), new Model(start, strict)];
      for (const action of actions) for (const world of [planners, model]) world.act(action);
      for (const subject of SUBJECTS) {
        deepStrictEqual(planners.access(subject, through), model.access(subject, through));
        for (const tool of [...TOOLS, 'unknown']) {
          const decision = planners.decide(subject, tool, through);
          deepStrictEqual(decision.reason, model.reason(subject, tool, through));
          reasons.add(decision.reason);
          const consentedScopes = [...stepUpScopes(decision)];
          if (decision.reason !== 'CONSENT_LACKS_SCOPE') deepStrictEqual(consentedScopes, []);
          else deepStrictEqual(model.reason(subject, tool, { ...through, consentedScopes }), 'ALLOWED');
        }
      }
    }),
    runs(2000, { shrink: true }),
  );
  expect(reasons).toEqual(new Set(DECISION_REASONS));
});

const [CATALOG] = fc.sample(catalog, { seed: 7, numRuns: 1 });
const ADDRESS = 'a@mail.example';
const [STARTS, ENDS] = [
  [null, -4, 0, 2, 6],
  [null, -2, 0, 2, 4],
];

/** Each exception that can be stored: ended, in force or still to come. */
const exceptionsOf = (owner: string, role: string): Row[] =>
  STARTS.flatMap((start) => ENDS.map((end) => ({ from: start ?? -Infinity, until: end ?? Infinity })))
    .flatMap((period) =>
      [false, true].map((replacesDefault) => ({ owner, role, manual: true, replacesDefault, ...period })),
    )
    .filter(({ from, until, replacesDefault }) => from < until && !(replacesDefault && from > 0));

const defaultOf = (role: string): Row => ({ owner: 'u0', role, manual: false, from: -Infinity, until: Infinity });

/** All that `u0` can hold of `r1`, alone or beside a default binding. */
const HOLDINGS = [
  [],
  [defaultOf('r1')],
  [defaultOf('viewer')],
  ...exceptionsOf('u0', 'r1').flatMap((row) => [[row], [row, defaultOf('viewer')]]),
];

function expectTable(cases: [Row[], PlannedAction][]) {
  const planners = new Planners(CATALOG!);
  for (const [rows, action] of cases) {
    const model = Object.assign(new Model(CATALOG!), { rows: structuredClone(rows) });
    planners.rows = rows;
    try {
      stepBoth(planners, model, action);
    } catch (cause) {
      throw new Error(`${JSON.stringify(action)} on ${describeRows(rows).join(', ')}`, { cause });
    }
  }
  expect(cases.length).toBeGreaterThan(1000);
}

const everyTerms = [undefined, ...STARTS].flatMap((start) =>
  [undefined, ...ENDS].map((end) => ({ user: { subject: 'u0' }, role: 'r1', start, end })),
);

test.each<[string, (terms: (typeof everyTerms)[number]) => object]>([
  ['an exception', (terms) => ({ do: 'add', ...terms })],
  ['an exception with replaceDefault', (terms) => ({ do: 'add', replaceDefault: true, ...terms })],
  ['an update', (terms) => ({ do: 'update', ...terms })],
  ['an imported row', (terms) => ({ do: 'import', rows: [terms] })],
  ['a row that replaces the default', (terms) => ({ do: 'import', rows: [{ ...terms, replaceDefault: true }] })],
  ['a row that does not', (terms) => ({ do: 'import', rows: [{ ...terms, replaceDefault: false }] })],
])('rule 11: %s, on any terms, over anything that the user may hold', (_, actionOf) =>
  expectTable(HOLDINGS.flatMap((rows) => everyTerms.map((terms) => [rows, actionOf(terms) as PlannedAction]))),
);

test('rules 8 and 14: a login claims any waiting exception, over anything that the user may hold', () => {
  const login = { do: 'login', subject: 'u0', email: ADDRESS, emailVerified: true } as const;
  expectTable(HOLDINGS.flatMap((rows) => exceptionsOf(ADDRESS, 'r1').map((waiting) => [[...rows, waiting], login])));
});
