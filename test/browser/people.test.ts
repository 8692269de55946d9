import { expect, test } from 'vitest';
import { newServer } from '../support/scenario.js';
import {
  button,
  expectAccessible,
  field,
  link,
  openDialog,
  panel,
  row,
  submit,
  textOf,
  useBrowser,
} from './browser.js';

const { app, visit } = await useBrowser();
const server = await newServer(app);
await server.setPolicy({ enabled: true });
const ACCESS = `/servers/${server.slug}/access`;

const signIn = (subject: string, emailVerified = true) =>
  server.login(subject, { email: `${subject}@example.com`, emailVerified });
const rolesOf = async (subject: string) => (await server.bindings(subject)).map(({ role }) => role.name).sort();
const pageOf = async (subject: string) => `/users/${(await server.bindings(subject))[0]!.user.id}`;

test('a suspension closes a public tool in the simulator, until the last one is lifted', async () => {
  await signIn('paused');
  await signIn('bystander');
  const page = await visit(await pageOf('paused'));
  const dialog = await openDialog(page, 'Suspend');
  await textOf(dialog).toContain('They keep their 1 binding');
  await submit(dialog, 'Suspend');

  await openDialog(page, 'Suspend');
  await field(dialog, 'Where').selectOption(server.id);
  await field(dialog, 'Until').fill('2090-03-01T09:00');
  await field(dialog, 'Note').fill('Under review');
  await textOf(dialog).toMatch(/ends by itself on Mar 1, 2090.*already suspended everywhere/);
  await expectAccessible(page);
  await button(dialog, 'Suspend').click();
  await textOf(dialog).toContain('Another suspension lasts longer');
  await submit(dialog, 'Understood');

  for (const list of ['/users', ACCESS]) {
    await page.goto(list);
    await field(page, 'Standing').selectOption('Suspended');
    await textOf(page.locator('td.lead')).toBe('paused@example.com Suspended paused');
  }
  await page.goto(`/servers/${server.slug}/simulator?subject=paused&tool=about`);
  await textOf(panel(page, 'Decision')).toMatch(/Denied USER_SUSPENDED.*even a public tool is refused/);
  await link(page, 'the page of paused@example.com').click();

  await openDialog(page, 'Lift the suspension everywhere');
  await textOf(dialog).toContain(`They stay suspended on ${server.slug} until Mar 1, 2090`);
  await expectAccessible(page);
  await submit(dialog, 'Lift suspension');
  await textOf(page.locator('.user-mark')).toBe('Suspended on 1 server');
  await button(page, /^Lift the suspension on /).click();
  await submit(dialog, 'Lift suspension');
  await page.goBack();
  await textOf(page.getByRole('alert')).toContain('Allowed PUBLIC_TOOL');
});

test('someone is suspended before their first login, which marks them only where it holds', async () => {
  const other = await newServer(app);
  await server.add('early', 'editor');
  const page = await visit('/users');
  const dialog = await openDialog(page, 'Suspend someone');
  await field(dialog, 'User').fill('early');
  await field(dialog, 'Where').selectOption(other.id);
  await page.keyboard.press('Tab');
  await button(dialog, 'Suspend').click();
  await textOf(dialog).toContain("No one has signed in with the subject 'early'");
  await submit(dialog, 'Understood');
  expect(await other.simulate('early', 'about')).toMatchObject({ reason: 'USER_SUSPENDED' });
  await textOf(row(page, 'early')).toContain('Suspended on 1 server');
  await page.goto(ACCESS);
  await textOf(row(page, 'early').locator('.lead')).toBe('early Has not logged in');
});

test('offboarding and erasing say what will happen, and then do it', async () => {
  await signIn('leaver');
  await server.add('leaver', 'editor');
  const page = await visit(await pageOf('leaver'));
  const dialog = await openDialog(page, 'Offboard');
  await textOf(dialog).toMatch(/lose their 2 bindings.*leaver@example.com, is cleared/);
  await expectAccessible(page);
  await submit(dialog, 'Offboard');
  await textOf(page.locator('.user-mark')).toBe('Offboarded');
  expect(await rolesOf('leaver')).toEqual([]);

  await openDialog(page, 'Erase');
  await textOf(dialog).toMatch(/cannot be undone.*1 suspension will be removed.*new user and gets the default role/);
  expect(await button(dialog, 'Erase').isDisabled()).toBe(true);
  await field(dialog, 'Type erase to confirm').fill('erase');
  await expectAccessible(page);
  await submit(dialog, 'Erase');
  await textOf(page.getByRole('main')).toMatch(/^Erased user .*User erased.*User offboarded/);
  await textOf(page.getByRole('main')).not.toMatch(/leaver|Has not logged in/);
  expect(await signIn('leaver')).toEqual(['viewer']);
});

test('a grant that misses an unverified address warns, and is moved from the warning or the list', async () => {
  await signIn('unsure', false);
  const page = await visit(ACCESS);
  const dialog = await openDialog(page, 'Add exception');
  await field(dialog, 'User').fill('unsure@example.com');
  await page.keyboard.press('Tab');
  await field(dialog, 'Role').selectOption('editor');
  // Escape, while the answer is on its way, must not lose the warning.
  await page.route('/graphql', async (route) => {
    if (route.request().postData()?.includes('mutation AddException')) {
      await dialog.getByRole('button', { name: 'Cancel', disabled: true }).waitFor();
      await page.keyboard.press('Escape');
    }
    await route.continue();
  });
  await button(dialog, 'Add exception').click();
  await textOf(dialog).toContain("'unsure' has it, but unverified");
  await expectAccessible(page);
  await button(dialog, 'Move to a user').click();
  await textOf(dialog).toContain('Make sure that this is the person');
  await expectAccessible(page);
  await submit(dialog, 'Move exception');
  expect(await rolesOf('unsure')).toEqual(['editor', 'viewer']);

  await server.add({ email: 'mistyped@example.com' }, 'publisher');
  await page.reload();
  await openDialog(page, 'Move publisher from mistyped@example.com to a signed-in user');
  await field(dialog, 'Move to').fill('unsure');
  await page.keyboard.press('Tab');
  await submit(dialog, 'Move exception');
  expect(await rolesOf('unsure')).toEqual(['editor', 'publisher', 'viewer']);
});

test('a pasted list gets a role until a date, and has it taken back', async () => {
  await signIn('listed');
  const page = await visit(ACCESS);
  const dialog = page.getByRole('dialog');
  async function paste(list: string) {
    await button(page, 'Import').click();
    await field(dialog, 'Paste addresses').click();
    await field(dialog, 'Role').selectOption('editor');
    await field(dialog, 'Addresses').fill(list);
  }
  await signIn('doubtful', false);
  await paste('listed@example.com, doubtful@example.com');
  await field(dialog, 'Expires').fill('2090-03-01T09:00');
  await textOf(dialog).toMatch(/To add 2 .*1 row waits for a first login.*'doubtful' has it, but unverified/);
  await expectAccessible(page);
  await button(dialog, 'Import 2 rows').click();
  await textOf(dialog).toMatch(/^2 exceptions imported, with a warning.*'doubtful' has it/);
  await submit(dialog, 'Understood');
  expect(await server.bindings('listed')).toMatchObject([{ expiresAt: '2090-03-01T00:00:00.000Z' }, {}]);

  await paste('listed@example.com');
  await field(dialog, 'Take it back').click();
  await submit(dialog, 'Remove 1 exception');
  expect(await rolesOf('listed')).toEqual(['viewer']);
});
