import { test } from 'vitest';
import { SCIM_ENV } from '../support/credentials.js';
import { newServer } from '../support/scenario.js';
import { directoryOn, workAddress } from '../support/scim.js';
import { expectAccessible, openDialog, panel, row, textOf, useBrowser } from './browser.js';

const { app, visit } = await useBrowser(SCIM_ENV);
const { addUser, addGroup } = directoryOn(app);
const server = await newServer(app);
await server.login('token-subject', { email: 'same@corp.example', groups: ['From a login'] });
const leaver = await addUser('leaver', { active: false, ...workAddress('same@corp.example') });
await addGroup('Writers', [leaver], { externalId: 'guid-1' });
await server.addRule('Writers', 'editor');

test('the Groups page leads to a group, and on to a member whom the directory manages', async () => {
  const page = await visit('/groups');
  const main = page.getByRole('main');
  await textOf(main).toMatch(/The directory last called on .* 1 user and 1 group.*'leaver' has never signed in/);
  await textOf(row(page, 'From a login')).toContain('Logins or rules 1 0');
  await textOf(row(page, 'Writers')).toContain('guid-1 Directory 1 1');
  await expectAccessible(page);

  await page.getByRole('link', { name: 'Writers' }).click();
  await textOf(panel(page, 'Rules')).toContain(`${server.slug} editor`);
  await textOf(panel(page, 'Members')).toMatch(/same@corp.example.*Every server The directory/);
  await expectAccessible(page);

  await page.getByRole('link', { name: 'same@corp.example' }).click();
  await textOf(main).toMatch(
    /Managed by the directory as leaver@corp.example.*GRANTLINE_SCIM_SUBJECT.*By the directory/,
  );
  await textOf(await openDialog(page, 'Lift the suspension everywhere')).toContain('Reactivate them there instead');

  await page.goto('/users?managed=yes');
  await textOf(page.getByRole('table')).toMatch(/^(?!.*token-subject).*leaver Directory/);
});
