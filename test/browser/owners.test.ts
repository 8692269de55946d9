import { expect, test } from 'vitest';
import { memberToken } from '../support/credentials.js';
import { suspend } from '../support/people.js';
import { newServer, WIKI } from '../support/scenario.js';
import {
  button,
  expectAccessible,
  field,
  link,
  openDialog,
  panel,
  row,
  settled,
  submit,
  textOf,
  useBrowser,
} from './browser.js';

const { app, visit } = await useBrowser();
const server = await newServer(app);
const other = await newServer(app, WIKI, { name: 'Hidden wiki' });
const BASE = `/servers/${server.slug}`;
await server.setOwner('olga');
await server.login('ann', { email: 'ann@mail.example', emailVerified: true });
await other.add('ann', 'editor', { note: 'Hidden note' });
await suspend(app, 'ann', { note: 'Hidden reason' });
const token = memberToken('olga');

test("an admin adds owners in a server's settings and on a user's page, and removes one", async () => {
  const page = await visit(`/servers/${other.slug}/settings`);
  const dialog = await openDialog(page, 'Add owner');
  await field(dialog, 'User').fill('new@mail.example');
  await page.keyboard.press('Tab');
  await submit(dialog, 'Make owner');
  await textOf(panel(page, 'Owners')).toContain('This waits for whoever');
  await expectAccessible(page);
  await link(panel(page, 'Owners'), 'new@mail.example').click();
  await button(page, 'Make owner').click();
  await field(dialog, 'Server').selectOption(server.id);
  await submit(dialog, 'Make owner');
  await textOf(panel(page, 'Owned servers').getByRole('table')).toContain(server.slug);
  await button(page, 'Remove new@mail.example as an owner of Hidden wiki').click();
  await submit(dialog, 'Remove');
  await textOf(panel(page, 'Owned servers')).not.toContain('Hidden wiki');
});

test('an owner gets every page for their server alone, and nothing on one is refused', async () => {
  const page = await visit('/', { token });
  const refusals: unknown[] = [];
  page.on('response', async (reply) => {
    if (reply.url().endsWith('/graphql')) refusals.push(...((await reply.json().catch(() => ({}))).errors ?? []));
  });
  async function expectOnlyTheirs() {
    await settled(page);
    expect(await page.locator('body').innerText()).not.toContain('Hidden');
    expect(await button(page, /^(Register server|Delete server|Add owner|Make owner|Offboard|Erase)$/).count()).toBe(0);
  }
  await expectOnlyTheirs();
  await link(page, server.slug).click();
  await settled(page);
  for (const tab of await page.getByRole('navigation', { name: 'Server' }).getByRole('link').all()) {
    await tab.click();
    await expectOnlyTheirs();
  }
  await textOf(panel(page, 'Owners')).toContain('olga');
  const editable = ['Name', 'Resource URI', 'Further audiences'].map((label) => field(page, label).isEditable());
  expect(await Promise.all(editable)).toEqual([true, false, false]);
  await link(page, 'Audit log').click();
  await expectOnlyTheirs();

  await link(page, 'Users').click();
  await textOf(page.getByRole('main')).toContain('Look up a user');
  await page.getByRole('searchbox').fill('ann@mail.example');
  await link(page, 'ann@mail.example').click();
  await textOf(row(page, 'Everywhere')).toMatch(/When lifted ?$/);
  await expectOnlyTheirs();
  const dialog = await openDialog(page, 'Suspend');
  await textOf(dialog.getByRole('option')).toBe(`${server.slug} (${server.slug})`);
  await submit(dialog, 'Suspend');
  await button(page, `Lift the suspension on ${server.slug}`).waitFor();

  await page.goto(`${BASE}/access`);
  await button(page, 'Add exception').first().click();
  await field(dialog, 'User').fill('bob');
  await field(dialog, 'Role').selectOption('editor');
  await submit(dialog, 'Add exception');
  expect(await server.bindings('bob')).toMatchObject([{ createdBy: 'olga' }]);
  await page.goto(`/servers/${other.slug}/access`);
  await textOf(page.getByRole('main')).toContain('There is no such server');
  expect(refusals).toEqual([]);
});

test('a member gets only their own page', async () => {
  const page = await visit(`${BASE}/access`, { token: memberToken('cy') });
  await page.waitForURL('/me');
  await textOf(page.getByRole('navigation', { name: 'Main' })).not.toMatch(/Servers|Users|Audit log/);
});
