import { expect, test } from 'vitest';
import { ADMIN, AUDITOR, memberToken } from '../support/credentials.js';
import { enabledServer } from '../support/fixtures.js';
import { button, expectAccessible, link, settled, textOf, useBrowser } from './browser.js';

const { app, visit } = await useBrowser();
const server = await enabledServer(app);
await server.setOwner('olga');

const BASE = `/servers/${server.slug}`;
const PHONE = { width: 375, height: 800 };
const GROUPS = {
  Catalog: { Tools: 'tools', Scopes: 'scopes', Roles: 'roles', Matrix: 'matrix', Clients: 'clients' },
  Review: { Calls: 'calls', Simulator: 'simulator', Activity: 'activity' },
  Setup: { Connect: 'connect', 'Runtime keys': 'keys', Settings: 'settings' },
};

test.each(Object.entries({ admin: ADMIN, auditor: AUDITOR, owner: memberToken('olga') }))(
  'an %s lands on Access, and sees every other tab in its group',
  async (_, token) => {
    const page = await visit(BASE, { token });
    const tabs = page.getByRole('navigation', { name: 'Server' });
    await textOf(tabs.locator('[aria-current=page]')).toBe('Access');
    await textOf(tabs.getByRole('link').first()).toBe('Access');
    for (const [name, paths] of Object.entries(GROUPS))
      await textOf(tabs.getByRole('group', { name }).getByRole('link')).toBe(Object.keys(paths).join(' '));
  },
);

test('a phone shows the groups and the tabs of the open one, and each tab keeps its URL', async () => {
  const page = await visit(BASE, { viewport: PHONE });
  const tabs = page.getByRole('navigation', { name: 'Server' });
  await textOf(tabs.getByRole('link')).toBe('Access Catalog Review Setup');
  for (const [name, paths] of Object.entries(GROUPS)) {
    await link(tabs, name).click();
    for (const [tab, path] of Object.entries(paths)) {
      await link(tabs, tab).click();
      await textOf(tabs.locator('.active')).toBe(`${name} ${tab}`);
      expect(page.url()).toBe(`${app.url}${BASE}/${path}`);
    }
    expect(await tabs.getByRole('link').count()).toBe(4 + Object.keys(paths).length);
    expect(await tabs.evaluate(({ scrollWidth, clientWidth }) => scrollWidth - clientWidth)).toBe(0);
  }

  await page.goto(`${BASE}/roles/${await server.roleId('viewer')}`);
  await settled(page);
  await textOf(tabs.locator('.active')).toBe('Catalog Roles');
});

test("a phone's menu has the main links and the account, and closes once a link is followed", async () => {
  const page = await visit(BASE, { viewport: PHONE });
  const bar = page.getByRole('banner');
  await textOf(bar).toBe('Grantline Menu');
  await button(bar, 'Menu').click();
  await textOf(bar).toMatch(/Servers Users Groups Requests Audit log My access API admin-1 Admin/);
  await expectAccessible(page);
  await link(bar, 'Groups').click();
  await page.getByRole('heading', { name: 'Groups' }).waitFor();
  await textOf(bar).toBe('Grantline Menu');
});

test("a phone's menu stays open while a slow page redirects, and closes for good when the user goes back", async () => {
  const page = await visit('/users', { viewport: PHONE });
  await settled(page);
  const menu = button(page.getByRole('banner'), 'Menu');
  let answer = () => {};
  const answered = new Promise<void>((resolve) => (answer = resolve));
  await page.route('**/graphql', async (route) => {
    if (route.request().postData()?.includes(server.slug)) await answered;
    await route.continue();
  });
  await page.goto(BASE);
  await menu.click();
  expect(page.url()).toBe(app.url + BASE);
  answer();
  const openTab = page.getByRole('navigation', { name: 'Server' }).locator('[aria-current=page]');
  await textOf(openTab).toBe('Access');
  expect(await menu.getAttribute('aria-expanded')).toBe('true');

  await link(page.getByRole('banner'), 'Groups').click();
  await page.getByRole('heading', { name: 'Groups' }).waitFor();
  await menu.click();
  await page.goBack();
  await textOf(openTab).toBe('Access');
  expect(await menu.getAttribute('aria-expanded')).toBe('false');
  await page.goForward();
  await page.getByRole('heading', { name: 'Groups' }).waitFor();
  expect(await menu.getAttribute('aria-expanded')).toBe('false');
});
