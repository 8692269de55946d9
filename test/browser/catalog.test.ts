import { expect, test } from 'vitest';
import { newServer, toolCall } from '../support/scenario.js';
import {
  button,
  download,
  expectAccessible,
  field,
  link,
  openDialog,
  panel,
  row,
  submit,
  textOf,
  useBrowser,
} from './browser.js';

const { app, visit } = await useBrowser();

test('a role edit shows its impact before it is saved', async () => {
  const server = await newServer(app);
  await server.add('author-1', 'editor');
  const page = await visit(`/servers/${server.slug}/roles`);
  await link(page, 'editor').click();
  await field(page, 'write').uncheck();
  await field(page, 'read').check();
  await textOf(panel(page, 'Impact')).toMatch(/Users gaining 1 Users losing 1 .*get_page .*edit_page author-1/);
  await expectAccessible(page);
  expect((await server.access('author-1')).tools).toEqual(['about', 'edit_page']);

  await field(page, 'Name').fill('read/only');
  await button(page, 'Save changes').click();
  await panel(page, 'Role: read/only').waitFor();
  expect((await server.access('author-1')).tools).toEqual(['about', 'get_page']);

  await link(page, 'Matrix').click();
  await page.getByRole('columnheader', { name: 'read/only' }).waitFor();
  const marks = await row(page, 'get_page').getByRole('img').all();
  // blocked, owner, publisher, read/only, viewer
  expect(await Promise.all(marks.map((mark) => mark.getAttribute('aria-label')))).toEqual([
    'Denied',
    'Allowed',
    'Denied',
    'Allowed',
    'Allowed',
  ]);

  await link(page, 'Roles').click();
  const dialog = await openDialog(page, 'Delete read/only');
  await textOf(dialog).toContain('Tools lost (1) get_page');
  await submit(dialog, 'Delete role');
  expect(await server.bindings()).toEqual([]);
});

test('an edit of a tool or a scope shows its impact before it is saved', async () => {
  const server = await newServer(app);
  await server.add('author-2', 'editor');
  const page = await visit(`/servers/${server.slug}/tools`);
  const editing = await openDialog(page, 'Edit edit_page');
  await field(editing, 'Who may call').selectOption('UNMAPPED');
  await textOf(editing).toMatch(/Users losing 1 Tools lost \(1\) edit_page author-2/);
  await expectAccessible(page);
  await field(editing, 'Who may call').selectOption('MAPPED');
  await textOf(editing).not.toContain('Impact');
  await submit(editing, 'Cancel');

  await field(page, 'Select get_page').check();
  const mapping = await openDialog(page, 'Map 1 tool');
  await field(mapping, 'Requires all of').fill('write');
  await page.keyboard.press('Enter');
  await textOf(mapping).toMatch(/Users gaining 1 .*Tools gained \(1\) get_page author-2/);
  await submit(mapping, 'Cancel');

  await link(page, 'Scopes').click();
  const implying = await openDialog(page, 'Edit write');
  await field(implying, 'Implies').fill('read');
  await page.keyboard.press('Enter');
  await textOf(implying).toMatch(/Users gaining 1 .*Tools gained \(1\) get_page author-2/);
  expect((await server.access('author-2')).tools).toEqual(['about', 'edit_page']);
  await submit(implying, 'Save');
  expect((await server.access('author-2')).tools).toEqual(['about', 'edit_page', 'get_page']);
});

test("a conflicting edit in a dialog keeps the typing and the other admin's change", async () => {
  const server = await newServer(app);
  const page = await visit(`/servers/${server.slug}/tools`);
  const dialog = await openDialog(page, 'Edit get_page');
  await field(dialog, 'Description').fill('Typed with care');
  await server.apply({ tools: [{ name: 'get_page', requires: [['admin']] }] });
  await button(dialog, 'Save').click();
  await textOf(dialog.getByRole('alert')).toContain('They set requires to: admin');
  expect(await field(dialog, 'Description').inputValue()).toBe('Typed with care');
  await button(dialog, 'Keep my edits').click();
  await submit(dialog, 'Save');
  await textOf(row(page, 'get_page')).toContain('Typed with care admin');
});

test('mapping many tools saves none while someone else has changed one', async () => {
  const server = await newServer(app);
  await server.add('mapper', 'publisher');
  const page = await visit(`/servers/${server.slug}/tools`);
  for (const name of ['get_page', 'edit_page']) await field(page, `Select ${name}`).check();
  const dialog = await openDialog(page, 'Map 2 tools');
  await field(dialog, 'Who may call').selectOption('PUBLIC');
  await server.apply({ tools: [{ name: 'edit_page', requires: [['admin']] }] });
  await button(dialog, 'Save').click();
  await textOf(dialog.getByRole('alert')).toContain('edit_page now requires admin');
  await expectAccessible(page);
  expect((await server.access('mapper')).tools).toEqual(['about']);
  await button(dialog, 'Leave these out').click();
  await submit(dialog, 'Save');
  expect((await server.access('mapper')).tools).toEqual(['about', 'get_page']);
});

test('the simulator marks the gate that refused, also as of a later date', async () => {
  const server = await newServer(app);
  await server.add('caller-1', 'editor', { expiresAt: '2090-01-01T00:00:00Z' });
  const page = await visit(`/servers/${server.slug}/clients`);
  const dialog = await openDialog(page, 'Add client');
  await field(dialog, 'Client ID').fill('reader-bot');
  await field(dialog, 'Allowed scopes').fill('read');
  await page.keyboard.press('Enter');
  await submit(dialog, 'Save');

  async function expectGates(...states: string[]) {
    await button(page, 'Simulate').click();
    await textOf(field(page, 'Gates').locator('.rt-Badge')).toBe(states.join(' '));
  }
  await link(page, 'Simulator').click();
  await field(page, 'User').fill('caller-1');
  await field(page, 'Tool').fill('edit_page');
  await expectGates('Passed', 'Passed', 'Passed', 'Passed');
  await field(page, 'Client').fill('reader-bot');
  await expectGates('Passed', 'Refused', 'Not checked', 'Not checked');
  await textOf(field(page, 'Client: Refused')).toContain('Lacks write');
  await expectAccessible(page);

  await field(page, 'Client').fill('');
  await page.keyboard.press('Escape');
  await field(page, "Limit to a token's scopes").check();
  await expectGates('Passed', 'Passed', 'Refused', 'Not checked');
  await field(page, 'As of').fill('2090-01-01T08:59');
  await expectGates('Passed', 'Passed', 'Refused', 'Not checked');
  await field(page, 'As of').fill('2090-01-01T09:00');
  await expectGates('Refused', 'Not checked', 'Not checked', 'Not checked');
  await page.reload();
  await textOf(page.getByRole('alert')).toContain('Denied NO_BINDING');
});

test('a runtime key is shown once, and works until it is revoked', async () => {
  const server = await newServer(app);
  const page = await visit(`/servers/${server.slug}/keys`);
  const dialog = await openDialog(page, 'Create key');
  await field(dialog, 'Name').fill('production');
  await button(dialog, 'Create key').click();
  const token = await dialog.locator('code').innerText();
  await submit(dialog, 'I have copied it');
  expect(await page.content()).not.toContain(token);

  const ask = async () =>
    (await app.http('POST', `${server.pdp}/evaluation`, { token, json: toolCall('a', 'about') })).status;
  expect(await ask()).toBe(200);
  await submit(await openDialog(page, 'Revoke production'), 'Revoke key');
  expect(await ask()).toBe(401);
});

test('the audit log names a change in words, with its time on the local clock', async () => {
  const server = await newServer(app);
  const { id } = await server.add('dated', 'editor');
  await app.gql(`mutation { updateException(input: { id: "${id}", expiresAt: "2090-01-01T00:00:00Z" }) { id } }`);
  const page = await visit(`/servers/${server.slug}/activity`);
  await textOf(row(page, 'Binding updated')).toContain('expires at: Jan 1, 2090, 9:00 AM');
});

test('a blank role shows how it is created', async () => {
  const page = await visit(`/servers/${(await newServer(app)).slug}/roles/new`);
  await button(page, 'Create role').click();
  expect(await page.locator(':focus').getAttribute('required')).not.toBeNull();
});

test('a server is renamed and deleted, and the audit log keeps both', async () => {
  const server = await newServer(app);
  const page = await visit(`/servers/${server.slug}/settings`);
  await field(page, 'Slug').fill('renamed');
  await button(page, 'Save changes').click();
  await page.waitForURL('/servers/renamed/settings');

  const dialog = await openDialog(page, 'Delete server');
  expect(await button(dialog, 'Delete server').isDisabled()).toBe(true);
  await field(dialog, 'Type renamed to confirm').fill('renamed');
  await submit(dialog, 'Delete server');
  await page.waitForURL('/servers');

  await link(page, 'Audit log').click();
  await textOf(row(page, 'Server deleted')).toContain('renamed admin-1');
  await field(page, 'Action').selectOption('server.updated');
  await field(page, 'From').fill('2020-01-01');
  await field(page, 'To').fill('2090-01-01');
  await row(page, 'Server deleted').waitFor({ state: 'detached' });
  const exported = String(await download(page, button(page, 'Export')));
  expect(exported.match(/,server\.\w+,/g)).toEqual([',server.updated,']);
  await openDialog(page, 'Details: Server updated');
  await textOf(dialog).toContain(`slug ${server.slug} renamed`);
});
