import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { AUDITOR, JWT_SECRET } from '../../support/credentials.js';
import { newServer } from '../../support/scenario.js';
import { useCli } from './support.js';

const app = await useApp();
const cli = useCli(app.url);
const server = await newServer(app);
await server.add('ann', 'editor', { expiresAt: '2090-01-01T00:00:00Z' });
const annEdits = `check edit_page -s ${server.slug} --subject ann`;

test('an allowed call exits with 0 and shows why', async () => {
  const { status, stdout } = await cli.run(annEdits, { GRANTLINE_TOKEN: AUDITOR });
  expect(status).toBe(0);
  expect(stdout).toMatch(/^Allowed.*editor \(exception, until 2090-01-01/s);
});

test.each([
  ['--scope read', 'CONSENT_LACKS_SCOPE'],
  ['--scope=', 'CONSENT_LACKS_SCOPE'],
  ['--subject --version', 'NO_BINDING'],
  ['--at 2090-01-01', 'NO_BINDING'],
])('a call denied by %s exits with 1', async (option, reason) => {
  const { status, stdout } = await cli.run(`${annEdits} ${option} --json`);
  expect([status, JSON.parse(stdout).reason]).toEqual([1, reason]);
});

test.each<[string, string, NodeJS.ProcessEnv, RegExp]>([
  ['an unknown server', 'check edit_page -s nowhere --subject ann', {}, /No resource server.*'nowhere'/],
  ['no user', `check edit_page -s ${server.slug}`, {}, /--subject or --email/],
  ['an unknown option', `${annEdits} --frobnicate`, {}, /unknown option/],
  ['a bad time', `${annEdits} --at 03/04/2090`, {}, /2030-01-31/],
  ['a bad URL', `${annEdits} --url localhost:4000`, {}, /http or https URL/],
  ['a bad token', annEdits, { GRANTLINE_TOKEN: 'nonsense' }, /token|JWT|credential/],
  ['a token of two lines', annEdits, { GRANTLINE_TOKEN: 'top\nsecret' }, /^(?!.*secret).*one JWT/],
  ['no token and no secret', annEdits, { GRANTLINE_TOKEN: '' }, /Set GRANTLINE_TOKEN/],
])('%s exits with 2 and one line', async (_, line, env, message) => {
  const { status, stdout, stderr } = await cli.run(line, env);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr.trimEnd().split('\n')).toEqual([expect.stringMatching(message)]);
  expect(readdirSync(cli.folder)).toEqual([]);
});

test("with no token or URL, it uses the server's own settings", async () => {
  const env = { GRANTLINE_ADMIN_JWT_SECRET: JWT_SECRET, PORT: new URL(app.url).port };
  expect(await cli.run(annEdits, { ...env, GRANTLINE_TOKEN: '', GRANTLINE_URL: '' })).toMatchObject({ status: 0 });
});
