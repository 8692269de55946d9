import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { type BrowserContextOptions, chromium, type Locator, type Page } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { useConsoleProvider } from '../support/console-provider.js';
import { ADMIN } from '../support/credentials.js';
import { spawnServer } from '../support/process.js';
import { newStorage } from '../support/storage.js';

function findChromium() {
  const found = ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);
  if (!found) throw new Error('The browser tests need Chromium on PATH.');
  return found;
}

interface VisitOptions extends BrowserContextOptions {
  /** null arrives signed out. */
  token?: string | null;
  /** Console errors that the test brings about on purpose. */
  expectedErrors?: RegExp;
}

/** The built server and a browser, for a whole test file. */
export async function useBrowser(env: NodeJS.ProcessEnv = {}) {
  const storage = await newStorage();
  const app = await spawnServer({ ...storage.env, ...env });
  afterAll(async () => {
    await app.stop();
    await storage.remove();
  });
  return { app, visit: await useBrowserOn(app, env.GRANTLINE_PROVIDER_ISSUER) };
}

/** `useBrowser`, with a real provider to sign in through: `await signInAs(await visit(path, { token: null }), 'admin')`. */
export async function useBrowserWithSignIn(env: NodeJS.ProcessEnv = {}) {
  const provider = await useConsoleProvider();
  const { app, visit } = await useBrowser({ ...provider.env, ...env });
  provider.register(app.url);
  return { app, visit, provider };
}

/** A browser for a whole test file, on a server that is running. */
export async function useBrowserOn(app: { url: string }, providerOrigin?: string) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] });
  afterAll(() => browser.close());

  /** The test fails on any console error, which includes a breach of the CSP, and on a request to another origin. */
  async function visit(path: string, { token = ADMIN, expectedErrors, ...options }: VisitOptions = {}) {
    const context = await browser.newContext({
      baseURL: app.url,
      viewport: { width: 1440, height: 900 },
      locale: 'en-US',
      timezoneId: 'Asia/Tokyo',
      reducedMotion: 'reduce',
      ...options,
    });
    context.setDefaultTimeout(15_000);
    const faults: string[] = [];
    context.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    context.on('weberror', (error) => faults.push(String(error.error())));
    await context.route(
      (url) => url.protocol.startsWith('http') && url.origin !== app.url && url.origin !== providerOrigin,
      (route) => {
        faults.push(`A request to ${route.request().url()}`);
        return route.abort();
      },
    );
    onTestFinished(async () => {
      await context.close();
      expect(faults.filter((fault) => !expectedErrors?.test(fault))).toEqual([]);
    });
    const page = await context.newPage();
    await page.goto(token ? `${path}#token=${token}` : path);
    return page;
  }

  return visit;
}

type Scope = Page | Locator;

export const button = (scope: Scope, name: string | RegExp) => scope.getByRole('button', { name, exact: true });
export const link = (scope: Scope, name: string) => scope.getByRole('link', { name, exact: true });
export const field = (scope: Scope, label: string) => scope.getByLabel(label, { exact: true });
export const panel = (page: Page, name: string) => page.getByRole('region', { name, exact: true });
export const row = (page: Page, text: string) => page.getByRole('row').filter({ hasText: text });

/** `await textOf(locator).toContain(…)` waits until it holds. */
export const textOf = (locator: Locator) =>
  expect.poll(async () => (await locator.allInnerTexts()).join(' ').replace(/\s+/g, ' '));

export const SIGN_IN = 'Sign in with your organization';

/** From the sign-in page, through the provider, and back. */
export async function signInAs(page: Page, account: string) {
  await button(page, SIGN_IN).click();
  await field(page, 'Account').fill(account);
  await button(page, 'Continue').click();
  await button(page, 'Sign out').waitFor();
  return page;
}

export async function openDialog(page: Page, name: string) {
  await button(page, name).click();
  return page.getByRole('dialog');
}

export async function submit(dialog: Locator, name: string) {
  await button(dialog, name).click();
  await dialog.waitFor({ state: 'detached' });
}

export async function download(page: Page, trigger: Locator) {
  const [saved] = await Promise.all([page.waitForEvent('download'), trigger.click()]);
  return readFile(await saved.path());
}

export async function settled(page: Page) {
  await page.locator('.panel').first().waitFor();
  await expect.poll(() => page.locator('[aria-busy=true]').count()).toBe(0);
}

export async function expectAccessible(page: Page) {
  await settled(page);
  // Evaluated, because the CSP refuses a script element.
  if (await page.evaluate('!window.axe')) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>("axe.run({ resultTypes: ['violations'] })");
  const serious = violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html}\n${failureSummary}`));
  expect(serious, page.url()).toEqual([]);
}
