import { afterAll, expect, test } from 'vitest';
import { AUDITOR } from '../support/credentials.js';
import { eventually } from '../support/load.js';
import { suspend } from '../support/people.js';
import { startReceiver, webhookOf } from '../support/receiver.js';
import { button, expectAccessible, link, panel, textOf, useBrowser } from './browser.js';

const receiver = await startReceiver();
afterAll(receiver.stop);
const { app, visit } = await useBrowser(receiver.env);

test('a failure shows on every page, and an admin tests the receiver and retries', async () => {
  receiver.answerWith((_, response) => void response.writeHead(404, { 'retry-after': '600' }).end());
  await suspend(app, 'ann');
  await eventually(async () => (await webhookOf(app)).retrying === 1);

  const readOnly = await visit('/webhooks', { token: AUDITOR });
  await textOf(panel(readOnly, 'Failures')).toMatch(/“ann” was suspended.*answered 404/);
  expect(await readOnly.getByRole('main').getByRole('button').count()).toBe(0);

  const page = await visit('/servers');
  await link(page, 'Webhook 1 failing').click();
  await button(page, 'Send a test event').click();
  await textOf(panel(page, 'Receiver')).toContain('The receiver answered 404.');
  await expectAccessible(page);
  expect(await page.content()).not.toContain('hush');

  receiver.answerWith(() => 204);
  await button(page, 'Retry all now').click();
  await page.getByText('Nothing is failing').waitFor();
  await link(page, 'Webhook').waitFor();
});
