import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { AUDITOR, memberToken } from '../support/credentials.js';
import { enabledServer } from '../support/fixtures.js';
import { launch } from '../support/process.js';
import { takingRequests } from '../support/requests.js';
import { bareClient, CATALOG, scripted, soon } from '../system/gateway/support.js';
import {
  button,
  expectAccessible,
  field,
  link,
  openDialog,
  panel,
  row,
  signInAs,
  submit,
  textOf,
  useBrowserWithSignIn,
} from './browser.js';

const heard: any[] = [];
const chat = createServer(async (request, response) => (heard.push(await json(request)), response.end()));
await once(chat.listen(0, '127.0.0.1'), 'listening');
afterAll(() => chat.close().closeAllConnections());

const { app, visit, provider } = await useBrowserWithSignIn({
  GRANTLINE_WEBHOOK_URL: `http://127.0.0.1:${(chat.address() as AddressInfo).port}/`,
  GRANTLINE_WEBHOOK_SECRET: `whsec_${randomBytes(32).toString('base64')}`,
});
const REASON = '<img src=x onerror=alert(1)> <!channel> cleanup';

test('a refused call leads to a request, an owner approves it for less time, and the next call works', async () => {
  const server = await enabledServer(app, CATALOG, { name: 'Archive', narrowByConsent: false });
  await server.setOwner('owner');
  const gateway = launch(['gateway', '--url', app.url, '--port', '0', '-s', server.slug, '--', ...scripted()], {
    GRANTLINE_RUNTIME_KEY: (await server.createKey()).secret,
  });
  onTestFinished(async () => void (gateway.child.kill('SIGTERM'), await gateway.exited));

  const owner = await signInAs(await visit(`/servers/${server.slug}/roles`, { token: null }), 'owner');
  await link(owner, 'editor').click();
  await field(owner, 'Members may ask for this role').click();
  await field(owner, 'For at most').selectOption('1 day');
  await button(owner, 'Save changes').click();
  await owner.getByText('Not saved').waitFor({ state: 'detached' });
  await link(owner, 'Roles').click();
  await textOf(row(owner, 'editor')).toContain('Up to 1 day');

  const port = await soon(() => /listening on \S+:(\d+)\n/.exec(gateway.output.stdout)![1]);
  const token = await provider.accessToken('member', { aud: server.resourceUri });
  const client = bareClient(`http://127.0.0.1:${port}/mcp`, token, false);
  await client.initialize();
  const erase = () => client.send('tools/call', { name: 'erase', arguments: {} });
  const { status, error } = await erase();
  const url = `${app.url}/me/request?server=${server.slug}&tool=erase`;
  expect([status, error.message]).toEqual([403, `Your roles do not let you call erase. Ask for access at ${url}`]);

  const member = await signInAs(await visit(error.data.requestUrl, { token: null }), 'member');
  await textOf(member.getByRole('main')).toMatch(/To use erase on Archive.*editor adds 1 tool, for up to 1 day erase/);
  await expectAccessible(member);
  await field(member, 'Why you need it').fill(REASON);
  await button(member, 'Send request').click();
  await textOf(member.getByRole('main')).toMatch(/You asked for “editor” for 8 hours .* waiting for an answer/);

  const { text } = await soon(() => heard.find(({ type }) => type === 'request.created') ?? expect.unreachable());
  expect(text).toContain(`${app.url}/requests`);
  expect(text).not.toContain('<!channel>');
  await owner.goto('/requests');
  await textOf(owner.getByRole('navigation', { name: 'Main' })).toMatch(/Requests ?1 open/);
  const dialog = await openDialog(owner, 'Review');
  await textOf(dialog).toContain(
    `member@example.com member Their reason ${REASON} Tools that it would open (1) erase Their refused calls on this server erase`,
  );
  await expectAccessible(owner);
  await field(dialog, 'Approve for').selectOption('2 hours');
  await submit(dialog, 'Approve');
  await textOf(owner.getByRole('main')).toContain('No open requests');

  expect(await erase()).toMatchObject({ status: 200, error: undefined });
  const [{ expiresAt }] = (await server.bindings('member')) as [any];
  expect(Math.round((Date.parse(expiresAt) - Date.now()) / 3_600_000)).toBe(2);
  await textOf(member.getByRole('main')).toContain('You can use erase now.');
  await link(member.getByRole('main'), 'My access').click();
  await textOf(panel(member, 'Servers')).toMatch(/Archive viewer editor Until .* act erase/);
  await expectAccessible(member);
});

test('a request is withdrawn, and one that cannot be approved is declined with a note', async () => {
  const server = await takingRequests(app, await enabledServer(app));
  await server.ask('pat');
  const member = await visit('/me', { token: memberToken('pat') });
  await button(member, 'Withdraw').click();
  await textOf(panel(member, 'Your requests')).toContain('Withdrawn');
  await server.ask('pat');
  await server.allow('editor', null);

  const auditor = await visit('/requests', { token: AUDITOR });
  await textOf((await openDialog(auditor, 'View')).getByRole('button')).toBe('Close');
  const dialog = await openDialog(await visit('/requests'), 'Review');
  await textOf(dialog).toContain('no longer requestable');
  expect(await button(dialog, 'Approve').isDisabled()).toBe(true);
  await field(dialog, 'Note to them').fill('<b>Not now</b>');
  await submit(dialog, 'Decline');

  await server.allow('editor');
  await member.goto(`/me/request?server=${server.slug}&tool=edit_page`);
  await textOf(member.getByRole('main')).toMatch(/It was declined\. <b>Not now<\/b> .*Send request/);
  await member.goto(`/me/request?server=${server.slug}&tool=Call+this+number`);
  await textOf(member.getByRole('main')).toMatch(
    /^Ask for access A further role on wiki-\w+, for a limited time\. No role that you can ask for opens that tool/,
  );
});
