import { expect, test } from 'vitest';
import { loggedCalls } from '../support/calls.js';
import { AUDITOR } from '../support/credentials.js';
import { login, newServer, toolCall, WIKI } from '../support/scenario.js';
import { button, expectAccessible, panel, settled, textOf, useBrowser } from './browser.js';

const { app, visit } = await useBrowser();

const MARKUP = '<img src=x onerror=alert(1)><b>bold</b>';
const SCOPE = `<b>${'long'.repeat(20)}</b>`;
const LONG = MARKUP + 'x'.repeat(200);

const server = await newServer(app, WIKI, { name: LONG });
await server.apply({
  scopes: [{ name: SCOPE, description: LONG }],
  tools: [{ name: LONG, description: LONG, requires: [[SCOPE]] }],
  roles: [{ name: LONG, description: LONG, scopes: [SCOPE] }],
  clients: [{ clientId: LONG, name: LONG, allowedScopes: [SCOPE] }],
});
await server.setPolicy({ enabled: true, defaultRoleId: await server.roleId(LONG) });
const { user } = await login(app, LONG, { name: LONG, groups: [LONG] });
await server.addRule(LONG, LONG);
await server.add(LONG, 'editor', { note: LONG, expiresAt: new Date(Date.now() + 86_400_000).toISOString() });
await app.gql('mutation($id: ID!, $name: String!) { createRuntimeKey(resourceServerId: $id, name: $name) { id } }', {
  id: server.id,
  name: LONG,
});
await app.gql(
  `mutation($user: ID!, $id: ID!, $note: String) {
    suspendUser(input: { user: { id: $user }, resourceServerId: $id, note: $note }) { id }
  }`,
  { user: user.id, id: server.id, note: LONG },
);

await server.add(MARKUP, LONG);

await app.gql('mutation($id: ID!) { updateResourceServer(input: { id: $id, enforcement: OBSERVE }) { id } }', {
  id: server.id,
});
const { secret } = await server.createKey();
for (const subject of [LONG, MARKUP, `${MARKUP}-stranger`])
  await app.http('POST', `${server.pdp}/evaluation`, { token: secret, json: toolCall(subject, LONG, { agent: LONG }) });
await loggedCalls(app, server, 3);

const question = new URLSearchParams({ subject: MARKUP, tool: LONG, client: LONG, consent: 'read' });
const TABS = [
  'access',
  'scopes',
  'tools',
  'roles',
  `roles/${await server.roleId(LONG)}`,
  'matrix',
  'clients',
  'calls',
  `simulator?${question}`,
  `simulator?${new URLSearchParams({ subject: LONG, tool: LONG })}`,
  'connect',
  'keys',
  'activity',
  'settings',
];
const VIEWS = [
  '/servers',
  '/users',
  `/users/${user.id}`,
  '/groups',
  `/groups/${(await app.gql('{ groups { nodes { id } } }')).groups.nodes[0].id}`,
  '/audit',
  ...TABS.map((tab) => `/servers/${server.slug}/${tab}`),
];

test.each([
  { colorScheme: 'light', width: 1440 },
  { colorScheme: 'dark', width: 375 },
] as const)(
  'every view has a URL, shows markup as text, fits and is accessible: $colorScheme, $width wide',
  async ({ colorScheme, width }) => {
    const page = await visit('/', { colorScheme, viewport: { width, height: 900 } });
    for (const view of VIEWS) {
      await page.goto(view);
      await textOf(page.locator(/(connect|settings)$/.test(view) ? 'main' : '.panel')).toContain(MARKUP);
      await expectAccessible(page);
      expect(await page.locator('main img, main b').count(), view).toBe(0);
      expect(await page.evaluate('document.documentElement.scrollWidth'), view).toBe(width);
    }
    expect(await page.locator('html').getAttribute('class')).toBe(colorScheme);
  },
);

test('no table hides a column or its buttons, on a tablet or a laptop', async () => {
  const page = await visit('/');
  for (const view of [
    '/servers',
    '/audit',
    `/users/${user.id}`,
    ...['access', 'calls'].map((tab) => `/servers/${server.slug}/${tab}`),
  ]) {
    await page.goto(view);
    await settled(page);
    for (const width of [768, 900, 1024, 1280, 1366, 1440]) {
      await page.setViewportSize({ width, height: 900 });
      const hidden = await page
        .locator('.table-frame')
        .evaluateAll((frames) => frames.map((frame) => frame.scrollWidth - frame.clientWidth));
      expect.soft(Math.max(...hidden), `${view} at ${width}`).toBe(0);
    }
  }
});

test('an auditor sees no write controls', async () => {
  const page = await visit('/', { token: AUDITOR });
  await textOf(page.getByRole('banner')).toContain('auditor-1 Read-only');
  for (const view of VIEWS) {
    await page.goto(view);
    await settled(page);
    const main = page.getByRole('main');
    const buttons = await main
      .getByRole('button')
      .evaluateAll((all) => all.map((one) => one.ariaLabel ?? one.textContent!.trim()));
    expect(
      buttons.filter(
        (name) => !/^(Export|Simulate|Details|Who can call|Who would be|Copy|Check token|Remove read$)/.test(name),
      ),
      view,
    ).toEqual([]);
    if (/simulator|connect/.test(view)) continue;
    const editable =
      ':is(input, textarea, select, [role=checkbox]):not([readonly], :disabled, .toolbar *, [aria-label=Period])';
    const tokenFields = await main.getByLabel('Access token').count();
    expect((await main.locator(editable).count()) - tokenFields, view).toBe(0);
  }
});

test('the keyboard alone leads past the navigation to a tab', async () => {
  const page = await visit(`/servers/${server.slug}/access`);
  await panel(page, 'Default access').waitFor();
  await page.keyboard.press('Tab');
  await textOf(page.locator(':focus')).toBe('Skip to content');
  for (const key of ['Enter', 'Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
  await panel(page, 'Tools').waitFor();
});

test('an address that names nothing says so, and the chosen theme is kept', async () => {
  const page = await visit('/');
  await button(page, 'Use the dark theme').click();
  for (const [path, what] of Object.entries({
    '/servers/gone/access': 'server',
    '/users/gone': 'user',
    [`/servers/${server.slug}/roles/gone`]: 'role',
    [`/servers/${server.slug}/gone`]: 'page',
  })) {
    await page.goto(path);
    await textOf(page.getByRole('main')).toContain(`There is no such ${what}`);
  }
  expect(await page.locator('html').getAttribute('class')).toBe('dark');
});
