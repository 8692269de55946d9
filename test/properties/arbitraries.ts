import fc from 'fast-check';

// Few names, so that random actions often meet.
export const SCOPES = ['s0', 's1', 's2', 's3', 's4'];
export const TOOLS = ['t0', 't1', 't2', 't3'];
export const ROLES = ['viewer', 'r1', 'r2'];
export const SUBJECTS = ['u0', 'u1', 'u2'];
export const CLIENTS = [undefined, 'c0', 'stranger'];
const ADDRESSES = ['a@mail.example', 'A@Mail.Example', 'b@mail.example'];

export const oneOf = <Item>(items: readonly Item[]) => fc.constantFrom(...items);
export const someScopes = fc.subarray(SCOPES, { maxLength: 3 });
const mostly = <Value>(usual: Value, rare: Value) => oneOf([usual, usual, usual, rare]);
const each = <Item>(names: string[], make: (name: string, index: number) => fc.Arbitrary<Item>) =>
  fc.tuple(...names.map(make));

export const catalog = fc.record({
  // A scope implies only later ones, so there is no cycle.
  scopes: each(SCOPES, (name, index) =>
    fc.subarray(SCOPES.slice(index + 1), { maxLength: index < 4 ? 1 : 0 }).map((implies) => ({ name, implies })),
  ),
  tools: each(TOOLS, (name) =>
    fc.oneof(
      {
        weight: 6,
        arbitrary: fc
          .array(fc.subarray(SCOPES, { minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 2 })
          .map((requires) => ({ name, public: false, requires })),
      },
      { weight: 2, arbitrary: fc.boolean().map((open) => ({ name, public: open, requires: [] as string[][] })) },
    ),
  ),
  roles: each(ROLES, (name) => someScopes.map((scopes) => ({ name, scopes }))),
  clients: each(['c0'], (clientId) => someScopes.map((allowedScopes) => ({ clientId, allowedScopes }))),
});
export type Catalog = typeof catalog extends fc.Arbitrary<infer Value> ? Value : never;

export const token = fc.record({
  clientId: oneOf(CLIENTS),
  consentedScopes: fc.option(someScopes, { nil: undefined, freq: 2 }),
});
export type Token = { clientId?: string; consentedScopes?: string[] };

export type Person = { subject: string } | { email: string };
const [subject, email, role] = [oneOf(SUBJECTS), oneOf(ADDRESSES), oneOf(ROLES)];
const step = <Name extends string, Shape>(name: Name, shape: { [Key in keyof Shape]: fc.Arbitrary<Shape[Key]> }) =>
  fc.record(shape).map((values) => ({ do: name, ...(values as Shape) }));

const login = step('login', { subject, email, emailVerified: fc.boolean() });
// `start` and `length` are hours. Starts and expiries never coincide, as the real clock moves on between two steps.
const add = step('add', {
  user: fc.oneof(fc.record({ subject }), fc.record({ email })) as fc.Arbitrary<Person>,
  role,
  start: mostly(0, 3),
  length: oneOf([Infinity, 2, 10]),
  replaceDefault: mostly(false, true),
}).map((action) => ({ ...action, length: action.length + (action.start > 0 ? 1 : 0) }));

export const grants = fc.array(fc.oneof(login, add), { minLength: 5, maxLength: 7 });
export const action = fc.oneof(
  { weight: 6, arbitrary: login },
  { weight: 7, arbitrary: add },
  { weight: 2, arbitrary: step('remove', { subject, role }) },
  {
    weight: 2,
    arbitrary: step('setPolicy', {
      enabled: oneOf([true, true, false, undefined]),
      role: oneOf([...ROLES, null, undefined]),
    }),
  },
  { weight: 2, arbitrary: step('saveRole', { name: role, scopes: someScopes }) },
  { weight: 1, arbitrary: step('deleteRole', { role, removeBindings: fc.boolean() }) },
  { weight: 1, arbitrary: step('deleteScope', { name: oneOf(SCOPES) }) },
  { weight: 2, arbitrary: step('wait', { hours: oneOf([4, 8]) }) },
);
export type Action = typeof action extends fc.Arbitrary<infer Value> ? Value : never;

/** FC_SEED and FC_RUNS widen the search by hand. */
export const runs = (numRuns: number) => ({
  seed: Number(process.env.FC_SEED ?? 7),
  numRuns: Number(process.env.FC_RUNS ?? numRuns),
  endOnFailure: true,
});
