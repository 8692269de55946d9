import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { SCIM_ENV } from '../../support/credentials.js';
import { Erase } from '../../support/mutations.js';
import { auditOf } from '../../support/queries.js';
import { newServer } from '../../support/scenario.js';
import { directoryOn, unique } from '../../support/scim.js';

const app = await useApp(SCIM_ENV);

test('erasing takes every form of the name that the directory gives out of notes', async () => {
  const [server, subject] = [await newServer(app), unique('named')];
  await directoryOn(app).addUser(subject, {
    displayName: 'Quill, Z. (Sales)',
    nickName: 'Zeldy',
    name: { formatted: 'Dr Zelda Quill', givenName: 'Zelda', middleName: 'Marie', familyName: 'Quill' },
  });
  await server.add(subject, 'editor', { note: 'For Zelda Marie Quill, or Zeldy, until May' });
  const { eraseUser: id } = await app.gql(Erase, { user: { subject } });
  expect(await auditOf(app, { user: { id }, action: 'binding.created' })).toMatchObject([
    { after: { note: 'For [erased] [erased] [erased], or [erased], until May' } },
  ]);
});
