import { expect, test } from 'vitest';
import { ADMIN, signJwt } from '../support/credentials.js';
import { newServer } from '../support/scenario.js';
import { button, expectAccessible, field, openDialog, panel, submit, textOf, useBrowser } from './browser.js';

const { app, visit } = await useBrowser();
const server = await newServer(app);
const EXPIRED = signJwt({ exp: 1 });
const TOKEN = 'Admin or auditor token';

test('a pasted token signs in at the page that was asked for, in every tab, until signing out', async () => {
  const page = await visit(`/servers/${server.slug}/scopes`, { token: null, expectedErrors: /status of 401/ });
  async function paste(text: string) {
    await field(page, TOKEN).fill(text);
    await button(page, 'Sign in').click();
  }
  await paste('hunter2');
  await textOf(page.getByRole('alert')).toContain('That is not a JWT');
  await expectAccessible(page);
  await paste(signJwt({}, 'another secret'));
  await textOf(page.getByRole('alert')).toContain('invalid signature');
  await paste(`Bearer ${ADMIN}`);
  await panel(page, 'Scopes').waitFor();

  const otherTab = await page.context().newPage();
  await otherTab.goto('/users');
  await button(otherTab, 'Sign out').click();
  await field(page, TOKEN).waitFor();
  expect(await page.evaluate('JSON.stringify([sessionStorage, localStorage])')).not.toContain(ADMIN);
});

test('an expired link says so and keeps the place', async () => {
  const page = await visit(`/servers/${server.slug}/tools?status=PUBLIC`, {
    token: EXPIRED,
    expectedErrors: /status of 401/,
  });
  await textOf(page.getByRole('main')).toContain('Your sign-in has expired');
  await field(page, TOKEN).fill(ADMIN);
  await button(page, 'Sign in').click();
  await textOf(page.locator('td.lead')).toBe('about');
});

test('a sign-in that expires in the middle of a form loses no typing', async () => {
  const page = await visit(`/servers/${server.slug}/access`, { expectedErrors: /status of 401/ });
  const dialog = await openDialog(page, 'Add exception');
  await field(dialog, 'User').fill('late@example.com');
  await field(dialog, 'Role').selectOption('editor');
  await field(dialog, 'Note').fill('Typed before the expiry');
  // The server itself refuses the token, with no need to wait for a real one to run out.
  await page.route('/graphql', (route) => {
    const headers = route.request().headers();
    const expires = headers.authorization === `Bearer ${ADMIN}` && route.request().postData()?.includes('mutation');
    return route.continue({ headers: expires ? { ...headers, authorization: `Bearer ${EXPIRED}` } : headers });
  });
  await button(dialog, 'Add exception').click();

  const again = page.getByRole('dialog', { name: 'Your sign-in has expired' });
  await field(again, TOKEN).fill(signJwt({ sub: 'admin-2' }));
  await submit(again, 'Sign in');
  await submit(dialog, 'Add exception');
  expect(await server.bindings()).toMatchObject([{ note: 'Typed before the expiry', createdBy: 'admin-2' }]);
});

test('a view that cannot reach the server says so and can try again', async () => {
  const page = await visit('/users', { expectedErrors: /ERR_FAILED/ });
  await page.getByRole('heading', { name: 'Users' }).waitFor();
  await page.route('/graphql', (route) => route.abort());
  await page.getByRole('link', { name: 'Servers' }).click();
  await textOf(page.getByRole('alert')).toContain('Grantline cannot be reached');
  await page.unroute('/graphql');
  await button(page, 'Try again').click();
  await textOf(page.getByRole('table')).toContain(server.slug);
});

test('GraphiQL loads from this server alone, and runs an example with the token that the console has', async () => {
  const page = await visit('/users');
  await button(page, 'Sign out').waitFor();
  await page.goto('/graphql');
  await page.getByRole('button', { name: /Execute query/ }).click();
  await page.getByRole('menuitem', { name: 'Servers' }).click();
  await textOf(page.locator('.graphiql-response')).toContain(server.slug);
});
