import { expect, test } from 'vitest';
import { enabledServer } from '../support/fixtures.js';
import { field, link, openDialog, panel, submit, textOf, useBrowser } from './browser.js';

const { app, visit } = await useBrowser();
const server = await enabledServer(app);

async function simulate(subject: string, tool: string, on = server) {
  const page = await visit(`/servers/${on.slug}/simulator?subject=${subject}&tool=${tool}`);
  return { page, decision: panel(page, 'Decision') };
}

test('an exception for the suggested role that has yet to start is offered for editing', async () => {
  await server.login('cover');
  await server.add('cover', 'editor', { startsAt: '2090-01-01T00:00:00Z' });
  const { page, decision } = await simulate('cover', 'edit_page');
  await textOf(decision).toContain('Their exception for it starts on Jan 1, 2090');
  const dialog = await openDialog(page, 'Edit exception');
  await field(dialog, 'Starts').fill('');
  await submit(dialog, 'Save');
  await textOf(decision).toContain('Allowed ALLOWED');
});

test('a denial by subject names the grant that waits for their unverified address', async () => {
  await server.login('unverified', { email: 'una@example.com', emailVerified: false });
  await server.add({ email: 'una@example.com' }, 'editor');
  const { page, decision } = await simulate('unverified', 'edit_page');
  await textOf(decision).toContain('The waiting address una@example.com has 1 binding');
  await field(page, 'User').fill('una@example.com');
  await page.keyboard.press('Enter');
  await textOf(decision).toContain('A grant that waits can be moved on the page of una@example.com');
});

test('someone with no role is said to get the default at their next login', async () => {
  const { decision } = await simulate('newcomer', 'get_page');
  await textOf(decision).toMatch(/NO_BINDING.*gets the default role, viewer, at their next login/);
});

test('a denial that no role would cure leads to the catalog', async () => {
  const other = await enabledServer(app);
  await other.apply({ scopes: [{ name: 'purge' }], tools: [{ name: 'purge_all', requires: [['purge']] }] });
  const { page } = await simulate('ann', 'purge_all', other);
  await link(page, 'create a role').waitFor();
  await field(page, 'Tool').fill('experimental');
  await page.keyboard.press('Enter');
  await link(page, 'Map it').click();
  await textOf(panel(page, 'Tools').locator('tbody .lead')).toBe('experimental');
});

test('the form follows the address', async () => {
  const { page } = await simulate('ann', 'about');
  await link(page, 'Simulator').click();
  await field(page, 'User').fill('bob');
  await page.goBack();
  await expect.poll(() => field(page, 'User').inputValue()).toBe('ann');
});
