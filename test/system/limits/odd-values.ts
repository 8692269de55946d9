import fc from 'fast-check';
import type { Client } from '../../support/client.js';
import { suspend } from '../../support/people.js';
import { takingRequests } from '../../support/requests.js';
import { newServer, WIKI } from '../../support/scenario.js';

/** Set FUZZ_SEED and FUZZ_RUNS to search further. */
export const RUNS = {
  seed: Number(process.env.FUZZ_SEED ?? 7),
  numRuns: Number(process.env.FUZZ_RUNS ?? 30),
  endOnFailure: true,
};

const incompressible = (length: number) =>
  Array.from({ length }, (_, n) => String.fromCodePoint(0x4e00 + ((n * n * 7919) % 20_000))).join('');

export const oddText = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.constantFrom(
    ...[
      '',
      ' ',
      '\0',
      'a\0b',
      '\ud800',
      '\\u0000',
      '%',
      '\\',
      "'; --",
      '{"a"}',
      '\r\n',
      'İ',
      '__proto__',
      'constructor',
    ],
    ...[
      '00000000-0000-0000-0000-000000000000',
      'FFFFFFFF-FFFF-FFFF-FFFF-FFFFFFFFFFFF',
      'PgA',
      'Pv8',
      'a@\0.b',
      'http://[',
      'https://a.example/\0',
    ],
    ...[255, 1900, 2001].map(incompressible),
    `${incompressible(300)}@a.example`,
  ),
);

export const oddTime = fc.constantFrom(
  ...[
    '2020-01-01T00:00:00Z',
    '2999-01-01T00:00:00Z',
    '1000-01-01T00:00:00Z',
    '1969-12-31T23:59:59.9999Z',
    '9999-12-31T23:59:59Z',
  ],
  ...['0000-01-01T00:00:00Z', '9999-12-31T23:59:59-23:59', '2030-02-30T00:00:00Z', '2016-12-31T23:59:60Z'],
);

export const oddNumber = fc.constantFrom(1, 2, 0, -1, 500, 501, 2 ** 31 - 1, -(2 ** 31), 2 ** 31, 0.5, 1e308);

/** Mostly good, so that an odd value gets past the checks on its neighbours. */
export const mostly = <Good>(good: fc.Arbitrary<Good>, odd: fc.Arbitrary<unknown>) =>
  fc.oneof({ weight: 5, arbitrary: good }, { weight: 1, arbitrary: odd });

// The object is one that `String` throws on.
const oddJson = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constant({ toString: 1, valueOf: 1 }));
export const anything = fc.oneof(oddText, oddText, oddNumber, oddJson, fc.constant(undefined));
export const oneOf = (...good: unknown[]) => mostly(fc.constantFrom(...good), anything);
export const maybe = (...good: unknown[]) => oneOf(undefined, ...good);
export const object = (shape: Record<string, fc.Arbitrary<unknown>>) => mostly(fc.record(shape), anything);
export const json = (value: fc.Arbitrary<unknown>) =>
  mostly(
    value.map((body) => JSON.stringify(body)),
    fc.oneof(oddText, fc.uint8Array()),
  );
const encoded = (text: unknown) =>
  new URLSearchParams({ '': typeof text === 'object' ? JSON.stringify(text) : String(text) }).toString().slice(1);
export const part = (good: string) =>
  mostly(fc.constant(good), fc.oneof(oddText.map(encoded), fc.constantFrom('%', '%ff', '%ED%A0%80')));
export const search = (shape: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record(shape, { requiredKeys: [] }).map((values) =>
    Object.entries(values)
      .map(([name, value]) => `${name}=${encoded(value).slice(0, 3000)}`)
      .join('&'),
  );

/** A server with one of everything, and the values that name them. */
export async function furnishedServer(client: Client) {
  const server = await newServer(client, { ...WIKI, clients: [{ clientId: 'desktop', allowedScopes: ['read'] }] });
  await server.setPolicy({ enabled: true });
  await server.setPolicy({ enabled: false });
  const [binding, key] = [await server.add('user-1', 'editor'), await server.createKey()];
  const { resourceServer } = await client.gql(
    `{ resourceServer(id: "${server.id}") { driftEvents { nodes { id } } } }`,
  );
  await server.login('user-2');
  const { ask } = await takingRequests(client, server);
  const ids = {
    request: (await ask(`asker-${server.slug}`)).id,
    suspension: (await suspend(client, 'user-4', { resourceServerId: server.id })).id,
    waiting: (await server.add('user-5', 'owner')).id,
    rule: (await server.addRule('staff', 'editor')).id,
    server: server.id,
    role: await server.roleId('publisher'),
    binding: binding.id,
    key: key.id,
    drift: resourceServer.driftEvents.nodes[0].id,
  };
  return { server, ids, key: key.secret };
}
