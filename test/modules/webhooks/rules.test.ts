import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chatText } from '../../../src/modules/webhooks/rules/chat-text.js';
import { refusal, retrySeconds } from '../../../src/modules/webhooks/rules/receiver.js';
import { LIMITS } from '../../../src/platform/limits.js';
import { readSettings } from '../../../src/settings.js';
import { times } from '../../support/load.js';
import { newWebhookSecret } from '../../support/receiver.js';

test.each([
  ['Release week: 2 fixes (urgent), or so. Thanks!', 'Release week: 2 fixes (urgent), or so. Thanks!'],
  ['<!channel> <users/all> @here #general ~town', '＜!channel＞ ＜users/all＞ ＠here ＃general ～town'],
  ['[a](https://a.example) www.a。example', '［a］(https：／/a․example) www․a․example'],
  ['*a* _b_ `c` $d$ &lt; :tada: \\', '＊a＊ ＿b＿ ｀c｀ ＄d＄ ＆lt; ：tada: ＼'],
  [' one\r\n\ttwo\u2028three\u0085\u202efour” ', 'one two three four"'],
  ['リリース。お願いします', 'リリース。お願いします'],
])('%j is shown in a chat as text', (words, shown) => expect(chatText(words, 100)).toBe(shown));

test('no words, however cut, leave markup, a link or a second line', () => {
  const unit = fc.oneof(
    fc.constantFrom(...'<>&*_~`[]@#:/.\\\n\u200b“” a😀'),
    fc.string({ unit: 'binary', maxLength: 1 }),
  );
  const property = fc.property(fc.string({ unit, maxLength: 60, size: 'max' }), (words) => {
    const shown = chatText(words, 20);
    expect(shown.length).toBeLessThanOrEqual(20);
    expect(shown).not.toMatch(/[<>&*_~`[\]@#\\“”\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]|:\S|\/\/|\.\p{L}/u);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('retries start within seconds, back off to an hour, and end after about a day', () => {
  const waits = times(LIMITS.webhookAttempts, (n) => retrySeconds(n + 1, { error: '' }, 0));
  expect(waits.slice(0, 8)).toEqual([2, 8, 32, 128, 512, 2048, 3600, 3600]);
  expect(waits.at(-1)).toBeNull();
  expect(Math.round(waits.reduce((sum: number, wait) => sum + (wait ?? 0), 0) / 3600)).toBe(24);
});

test.each([
  ['120', 120],
  ['0', 2],
  ['9'.repeat(400), 3600],
  ['Fri, 01 Jan 2100 00:00:00 GMT', 3600],
  ['Sat, 01 Jan 2000 00:00:00 GMT', 2],
  ['soon', 2],
])('Retry-After is followed within bounds, case %#', (header, seconds) =>
  expect(retrySeconds(1, refusal(429, header, false), 0)).toBe(seconds),
);

const env = { GRANTLINE_WEBHOOK_URL: 'https://chat.example/hush', GRANTLINE_WEBHOOK_SECRET: newWebhookSecret() };

test.each([
  [{ GRANTLINE_WEBHOOK_URL: 'chat.example/hush' }, /^GRANTLINE_WEBHOOK_URL must be an http or https URL$/],
  [{ GRANTLINE_WEBHOOK_URL: 'https://a:hush@chat.example' }, /^GRANTLINE_WEBHOOK_URL must have no user name/],
  [{ GRANTLINE_WEBHOOK_SECRET: '' }, /GRANTLINE_WEBHOOK_SECRET is required.*openssl rand/],
  [{ GRANTLINE_WEBHOOK_SECRET: 'hush'.repeat(10) }, /^GRANTLINE_WEBHOOK_SECRET must be 'whsec_'.*openssl rand/],
  [{ GRANTLINE_WEBHOOK_SECRET: `whsec_${'hush'.repeat(10)}!` }, /^GRANTLINE_WEBHOOK_SECRET must be/],
  [{ GRANTLINE_WEBHOOK_SECRET_PREVIOUS: 'whsec_hush' }, /^GRANTLINE_WEBHOOK_SECRET_PREVIOUS must be.*24 to 64/],
  [{ GRANTLINE_WEBHOOK_BODY: 'hush' }, /^GRANTLINE_WEBHOOK_BODY must be full or text$/],
])('%j stops the start, and is not repeated', (bad, message) => {
  expect(() => readSettings({ ...env, ...bad })).toThrow(message);
  expect(() => readSettings({ ...env, ...bad })).not.toThrow(/hush/);
});

test.each([
  ['https://chat.googleapis.com/v1/spaces/a/messages?key=b', undefined, true],
  [`https://chat.example/hooks/${'a1'.repeat(13)}`, undefined, true],
  [`https://chat.example/hooks/${'a1'.repeat(13)}`, 'full', false],
  ['https://chat.example/hooks/grantline', undefined, false],
  ['https://chat.example/hooks/grantline', 'text', true],
])('whether %s, with the body %s, gets only the text', (GRANTLINE_WEBHOOK_URL, GRANTLINE_WEBHOOK_BODY, textOnly) =>
  expect(readSettings({ ...env, GRANTLINE_WEBHOOK_URL, GRANTLINE_WEBHOOK_BODY }).webhook).toMatchObject({ textOnly }),
);
