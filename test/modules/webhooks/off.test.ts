import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { suspend } from '../../support/people.js';
import { testWebhook, webhookOf } from '../../support/receiver.js';

const app = await useApp();

test('with no URL nothing is stored, and a test says what to set', async () => {
  await suspend(app, 'ann');
  expect(await app.db.prisma.webhookEvent.count()).toBe(0);
  expect(await webhookOf(app)).toMatchObject({ origin: null, waiting: 0, dropped: 0, failures: [] });
  expect(await testWebhook(app)).toContain('set GRANTLINE_WEBHOOK_URL');
});
