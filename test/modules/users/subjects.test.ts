import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { SCIM_ENV } from '../../support/credentials.js';
import { enabledServer } from '../../support/fixtures.js';
import { Erase } from '../../support/mutations.js';
import { directoryOn, unique } from '../../support/scim.js';

const app = await useApp(SCIM_ENV);
const { addUser, tryPatch } = directoryOn(app);
const server = await enabledServer(app);

const rename = (user: { path: string }, value: string) =>
  tryPatch(user.path, { op: 'replace', path: 'externalId', value });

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
