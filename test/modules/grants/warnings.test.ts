import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { enabledServer, held, inHours, outcome, someone } from '../../support/fixtures.js';
import { suspend } from '../../support/people.js';
import type { Server } from '../../support/scenario.js';

const app = await useApp();

const ADD =
  'mutation ($input: AddExceptionInput!) { addException(input: $input) { id warnings user { sameAddress { subject } } } }';
const MOVE =
  'mutation ($input: MoveExceptionInput!) { moveException(input: $input) { note expiresAt warnings user { subject } } }';
const SIMULATE = 'query ($input: SimulateAccessInput!) { simulateAccess(input: $input) { warnings } }';

const add = async (server: Server, user: object, role: string, terms?: object) =>
  (await app.gql(ADD, { input: { resourceServerId: server.id, user, roleId: await server.roleId(role), ...terms } }))
    .addException;
const simulated = async (server: Server, user: object) =>
  (await app.gql(SIMULATE, { input: { resourceServerId: server.id, user, tool: 'about' } })).simulateAccess.warnings;
const saying = (text: string) => [expect.stringContaining(text)];

test('rule 25: a grant to an unverified address warns, and can be moved to the user', async () => {
  const [server, { subject, email }] = [await enabledServer(app), someone()];
  await server.login(subject, { email });
  expect([await simulated(server, { email }), await simulated(server, { subject })]).toEqual([saying(subject), []]);
  const terms = { note: 'Rota', expiresAt: inHours(1) };
  const waiting = await add(server, { email }, 'editor', { ...terms, replaceDefault: true });
  expect(waiting).toMatchObject({ warnings: saying('unverified'), user: { sameAddress: [{ subject }] } });

  const move = (user: object) => app.gql(MOVE, { input: { id: waiting.id, user } });
  expect(await outcome(move({ subject: 'never-seen' }))).toBe('BAD_USER_INPUT');
  expect((await move({ subject })).moveException).toEqual({ ...terms, warnings: [], user: { subject } });
  expect([await held(server, subject), await held(server, { email })]).toEqual([['editor manual'], []]);
  const [own] = await server.bindings(subject);
  expect(await outcome(app.gql(MOVE, { input: { id: own!.id, user: { subject } } }))).toBe('CONFLICT');
});

test('rule 25: a role that adds nothing warns, unless it takes the place of what the user had', async () => {
  const server = await enabledServer(app);
  async function warningsFor(role: string, terms?: object, earlier?: [string, object?]) {
    const { subject } = someone();
    await server.login(subject);
    if (earlier) await server.add(subject, ...earlier);
    return (await add(server, { subject }, role, terms)).warnings;
  }
  expect(await warningsFor('blocked')).toEqual(saying("adds nothing to 'viewer'"));
  expect(await warningsFor('blocked', { replaceDefault: true }, ['editor'])).toEqual(saying("nothing to 'editor'"));
  expect(await warningsFor('editor', {}, ['owner'])).toEqual(saying('adds nothing'));
  expect(await warningsFor('editor', { startsAt: inHours(2) }, ['owner', { expiresAt: inHours(1) }])).toEqual([]);
  for (const [role, terms] of [['blocked', { replaceDefault: true }], ['editor'], ['viewer']] as const)
    expect(await warningsFor(role, terms)).toEqual([]);
});

test('rule 25: a grant to a suspended user warns, in GraphQL and in REST, and so does a simulation', async () => {
  const [server, { subject }] = [await enabledServer(app), someone()];
  await suspend(app, subject, { resourceServerId: server.id });
  const json = { user_id: subject, role_id: await server.roleId('publisher') };
  const { body } = await app.http('POST', `${server.rest}/role-bindings`, { json });
  for (const warnings of [
    body.warnings,
    (await add(server, { subject }, 'editor')).warnings,
    await simulated(server, { subject }),
  ])
    expect(warnings).toEqual(saying('suspended'));
});
