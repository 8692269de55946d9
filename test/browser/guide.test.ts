import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { loggedCalls, readServer } from '../support/calls.js';
import { AUDITOR, memberToken } from '../support/credentials.js';
import { enabledServer } from '../support/fixtures.js';
import { ANNOTATED_TOOLS, withGateway } from '../support/gateway.js';
import { newServer, toolCall } from '../support/scenario.js';
import { button, expectAccessible, link, openDialog, panel, settled, submit, textOf, useBrowser } from './browser.js';

const { app, visit } = await useBrowser();

const guideOn = (page: Page) => panel(page, 'Set up this server');
const doneOn = (page: Page) => textOf(guideOn(page).locator('.done strong'));

test('an owner takes a live server through connect, map, default role and enforce', async () => {
  const server = await withGateway(app, await newServer(app, null));
  await server.setOwner('olga');
  const page = await visit(`/servers/${server.slug}`, { token: memberToken('olga') });
  const guide = guideOn(page);
  await textOf(guide).toContain('0 of 4 done');
  await link(guide, 'Connect the server').click();
  await textOf(panel(page, 'Gateway')).toContain('The gateway needs an identity provider, and none is set');
  await page.goBack();
  await submit(await openDialog(page, 'Observe first'), 'Observe');
  await textOf(guide).toContain('Denied calls still go through');

  await server.report(ANNOTATED_TOOLS);
  await server.heartbeat('1.2.3');
  await page.reload();
  await doneOn(page).toBe('Connect');
  await textOf(guide.locator('[aria-current=step]')).toContain('Map tools 0 of 4 tools mapped or public');
  await expectAccessible(page);
  await submit(await openDialog(page, 'Review the starter catalog'), 'Apply');
  await doneOn(page).toBe('Connect Map tools');

  await link(guide, 'Turn on default access').click();
  await expect.poll(() => page.locator(':focus').getAttribute('role')).toBe('checkbox');
  await page.keyboard.press('Space');
  await button(page, 'Save changes').click();
  await doneOn(page).toBe('Connect Map tools Default role');
  expect(await server.login('ann')).toEqual(['viewer']);

  await button(await openDialog(page, 'Enforce'), 'Enforce').click();
  await page.getByText('The server now enforces').waitFor();
  await page.locator('.steps').waitFor({ state: 'detached' });
  expect(await readServer(app, server, 'enforcement')).toEqual({ enforcement: 'ENFORCE' });
});

test("a guard's first call counts as connected, and default access may stay off where exceptions give roles", async () => {
  const server = await newServer(app);
  const { secret: token } = await server.createKey();
  const page = await visit(`/servers/${server.slug}`);
  await doneOn(page).toBe('Map tools');

  await app.http('POST', `${server.pdp}/evaluation`, { token, json: toolCall('ann', 'about') });
  await loggedCalls(app, server, 1);
  await page.reload();
  await doneOn(page).toBe('Connect Map tools Enforce');

  const dialog = await openDialog(page, 'Add exception');
  await dialog.getByLabel('User').fill('ann');
  await dialog.getByLabel('Role').selectOption('editor');
  await button(dialog, 'Add exception').click();
  await page.locator('.steps').waitFor({ state: 'detached' });
});

test('the guide stays hidden until it is asked for, and an auditor has none', async () => {
  const path = `/servers/${(await enabledServer(app)).slug}`;
  const page = await visit(path);
  await button(page, 'Hide the setup guide').click();
  await page.reload();
  await button(page, 'Setup: 2 of 4 done').waitFor();
  expect(await guideOn(page).count()).toBe(0);
  await link(page, 'Matrix').click();
  await button(page, 'Setup: 2 of 4 done').click();
  await doneOn(page).toBe('Map tools Default role');

  const auditor = await visit(path, { token: AUDITOR });
  await textOf(panel(auditor, 'Policy preview')).toContain('Allowed 2');
  await settled(auditor);
  expect(await guideOn(auditor).count()).toBe(0);
});
