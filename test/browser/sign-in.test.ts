import type { Page } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { ADMIN } from '../support/credentials.js';
import { outcome } from '../support/fixtures.js';
import { suspend } from '../support/people.js';
import { newServer } from '../support/scenario.js';
import {
  button,
  expectAccessible,
  field,
  link,
  openDialog,
  row,
  settled,
  SIGN_IN,
  signInAs,
  submit,
  textOf,
  useBrowserWithSignIn,
} from './browser.js';

const { app, visit, provider } = await useBrowserWithSignIn({ GRANTLINE_LOG_LEVEL: 'debug' });
const server = await newServer(app);
const arrive = (path: string, expectedErrors?: RegExp) => visit(path, { token: null, expectedErrors });
const tokenIn = (page: Page) => page.evaluate<string>("sessionStorage.getItem('grantline.token')");
const main = (page: Page) => textOf(page.getByRole('main'));

test('an admin signs in at the page that was asked for, has GraphiQL, and signs out', async () => {
  const place = `/servers/${server.slug}/tools?status=PUBLIC`;
  const page = await arrive(place, /status of 401/);
  await textOf(page.getByRole('button')).toBe(SIGN_IN);
  await expectAccessible(page);
  const [answer] = await Promise.all([page.waitForRequest(/callback\?code=/), signInAs(page, 'admin')]);
  await textOf(page.locator('td.lead')).toBe('about');
  expect(page.url()).toBe(app.url + place);
  await textOf(page.getByRole('banner')).toContain('admin@example.com Admin');
  await link(page, 'Audit log').click();
  await textOf(row(page, 'Signed in to the console')).toContain('admin@example.com admin');

  const token = await tokenIn(page);
  const [api] = await Promise.all([page.context().waitForEvent('page'), link(page, 'API').click()]);
  async function runExample() {
    await api.getByRole('button', { name: /Execute query/ }).click();
    await api.getByRole('menuitem', { name: 'Servers' }).click();
  }
  await runExample();
  await textOf(api.locator('.graphiql-response')).toContain(server.slug);
  expect(await api.evaluate('JSON.stringify([sessionStorage, localStorage])')).not.toContain(token);

  await button(page, 'Sign out').click();
  await expect.poll(() => outcome(app.gql('{ viewer { subject } }', {}, token))).toBe('UNAUTHENTICATED');
  await runExample();
  await textOf(api.locator('.graphiql-response')).toContain('This needs a credential');
  // The provider still has its session, but asks again.
  await button(page, SIGN_IN).click();
  await field(page, 'Account').waitFor();

  const code = new URL(answer.url()).searchParams.get('code')!;
  expect(app.output.stderr).toContain('/sign-in/finish');
  for (const secret of [token, code, provider.env.GRANTLINE_PROVIDER_CLIENT_SECRET])
    expect(app.output.stdout + app.output.stderr).not.toContain(secret);
});

test('an auditor can only read, and loses the page when suspended', async () => {
  const page = await signInAs(await arrive(`/servers/${server.slug}/access`, /status of 401/), 'auditor');
  await textOf(page.getByRole('banner')).toContain('Read-only');
  await settled(page);
  expect(await button(page, 'Add exception').count()).toBe(0);
  await suspend(app, 'auditor');
  await link(page, 'Users').click();
  await main(page).toMatch(/^Sign in to Grantline .*You are suspended/);
});

test('someone in neither group is told so', async () => {
  const page = await signInAs(await arrive('/'), 'member');
  await main(page).toContain('You are not an admin or an auditor. None of your groups');
});

test('a session that ends in the middle of a form is renewed aside, for every tab, and no typing is lost', async () => {
  const page = await signInAs(await arrive(`/servers/${server.slug}/access`, /status of 401/), 'admin');
  const dialog = await openDialog(page, 'Add exception');
  await field(dialog, 'User').fill('late@example.com');
  await field(dialog, 'Role').selectOption('editor');
  const idle = await page.context().newPage();
  await idle.goto('/audit');
  await settled(idle);
  await app.http('POST', '/sign-in/end', { json: { token: await tokenIn(page) } });
  await page.evaluate("document.querySelector('[role=dialog] form').requestSubmit()");

  await submit(page.getByRole('dialog', { name: 'Your sign-in has expired' }), SIGN_IN);
  await submit(dialog, 'Add exception');
  expect(await server.bindings()).toMatchObject([{ createdBy: 'admin' }]);

  await link(idle, 'Servers').click();
  await main(idle).toContain(server.slug);
});

test('what goes wrong is said in words, the place is kept, and a token still works', async () => {
  const page = await arrive('/users?search=ann', /status of (400|503)/);
  await button(page, SIGN_IN).click();
  await field(page, 'Account').waitFor();
  await page.goBack();
  await main(page).toContain(`it must be given ${app.url}/sign-in/callback`);

  await button(page, SIGN_IN).click();
  await button(page, 'Deny').click();
  await main(page).toContain("refused the sign-in with 'access_denied' (<b>Declined</b>)");
  expect(page.url()).toBe(`${app.url}/users?search=ann`);

  await button(page, SIGN_IN).click();
  await field(page, 'Account').fill('admin');
  provider.state.failing = /^\/token/;
  onTestFinished(() => (provider.state.failing = undefined));
  await button(page, 'Continue').click();
  await main(page).toContain('The identity provider cannot be asked');

  await page.goto('/sign-in/callback?code=someone-elses&state=theirs');
  await main(page).toContain('not begun in this tab');
  await page.getByText('Use a token instead').click();
  await field(page, 'Admin or auditor token').fill(ADMIN);
  await button(page, 'Sign in').click();
  await textOf(page.getByRole('banner')).toContain('admin-1');
});
