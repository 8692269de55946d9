import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { SCIM_ENV } from '../../support/credentials.js';
import { enabledServer } from '../../support/fixtures.js';
import { Erase, Offboard } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { directoryOn, unique } from '../../support/scim.js';

const app = await useApp(SCIM_ENV);
const { addUser, tryPatch } = directoryOn(app);
const server = await enabledServer(app);

const rename = (user: { path: string }, value: string) =>
  tryPatch(user.path, { op: 'replace', path: 'externalId', value });
const reasonOf = async (subject: string) => (await server.simulate(subject, 'get_page')).reason;

test.each<[string, (subject: string) => Promise<unknown>]>([
  ['suspended everywhere', (subject) => suspend(app, subject)],
  ['suspended on one server', (subject) => suspend(app, subject, { resourceServerId: server.id })],
  ['offboarded', (subject) => app.gql(Offboard, { user: { subject } })],
])('the old tokens of a user who is renamed while %s are no newcomer', async (_, block) => {
  const [former, next] = [unique('former'), unique('next')];
  const user = await addUser(former);
  await block(former);
  await rename(user, next);
  expect(await server.login(former)).toEqual([]);
  expect([await reasonOf(former), await reasonOf(next)]).toEqual(['USER_SUSPENDED', 'USER_SUSPENDED']);
  expect((await rename(user, former)).status).toBe(200);
});

test('a rename of a user who is not suspended leaves the former subject free', async () => {
  const former = unique('former');
  await rename(await addUser(former), unique('next'));
  expect(await server.login(former)).toEqual(['viewer']);
});

test('a rename to a subject that only a grant has named says how to free it', async () => {
  const [user, named, signedIn] = [await addUser(), unique('named'), unique('signed-in')];
  await server.add(named, 'editor');
  await server.login(signedIn);
  expect(await rename(user, named)).toMatchObject({ status: 409, body: { detail: expect.stringContaining('erase') } });
  expect(await rename(user, signedIn)).toMatchObject({
    status: 409,
    body: { detail: expect.not.stringContaining('erase') },
  });
  await app.gql(Erase, { user: { subject: named } });
  expect((await rename(user, named)).status).toBe(200);
});
