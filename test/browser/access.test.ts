import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { newServer } from '../support/scenario.js';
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

async function openAccess(...logins: string[]) {
  const server = await newServer(app);
  await server.setPolicy({ enabled: true });
  for (const subject of logins) await server.login(subject);
  return { server, page: await visit(`/servers/${server.slug}/access`) };
}

const csv = (buffer: Buffer) => ({ name: 'people.csv', mimeType: 'text/csv', buffer });

test('the button that saves is in sight as soon as there is an edit', async () => {
  const { page } = await openAccess();
  await panel(page, 'Set up this server').waitFor();
  const { y } = (await field(page, 'Give new users a default role').boundingBox())!;
  const height = Math.ceil(y) + 80;
  await page.setViewportSize({ width: 1440, height });
  await field(page, 'Give new users a default role').uncheck();
  const save = (await button(page, 'Save changes').boundingBox())!;
  expect(save.y + save.height).toBeLessThanOrEqual(height);
});

test('the preview follows the dropdown before saving, and saving raises drift that can be dismissed', async () => {
  const { server, page } = await openAccess();
  await textOf(panel(page, 'Policy preview')).toContain('Allowed 2 Denied 2 Unmapped 1');
  await field(page, 'Default role').selectOption('owner');
  await textOf(panel(page, 'Policy preview')).toMatch(/Not saved.*Allowed 4 Denied 0 Unmapped 1/);
  expect(await server.login('before-saving')).toEqual(['viewer']);

  await button(page, 'Save changes').click();
  await textOf(panel(page, 'Drift')).toContain("changed from 'viewer' to 'owner'");
  expect(await server.login('after-saving')).toEqual(['owner']);
  await expectAccessible(page);
  await button(page, /^Dismiss: /).click();
  await panel(page, 'Drift').waitFor({ state: 'detached' });
});

test("an exception is added in the admin's time zone, extended and removed", async () => {
  const { server, page } = await openAccess('writer-1');
  const dialog = await openDialog(page, 'Add exception');
  await page.keyboard.type('writ');
  await textOf(dialog.getByRole('listbox')).toBe('writer-1');
  await expectAccessible(page);
  await page.keyboard.press('Escape');
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('Enter');
  await field(dialog, 'Role').selectOption('editor');
  await field(dialog, 'Expires').fill('2090-03-01T09:00');
  await field(dialog, 'Note').fill('Covers the launch');
  await field(dialog, 'Replace the default').check();
  await submit(dialog, 'Add exception');
  await textOf(row(page, 'writer-1')).toMatch(
    /editor No use logged MANUAL_ADMIN .* admin-1 Covers the launch Mar 1, 2090/,
  );
  expect(await server.bindings('writer-1')).toMatchObject([{ expiresAt: '2090-03-01T00:00:00.000Z' }]);
  await expect.poll(() => page.locator(':focus').innerText()).toContain('Add exception');

  await openDialog(page, 'Edit editor for writer-1');
  await button(dialog, '+30 days').click();
  await submit(dialog, 'Save');
  expect(await server.bindings('writer-1')).toMatchObject([
    { expiresAt: '2090-03-31T00:00:00.000Z', note: 'Covers the launch' },
  ]);

  await openDialog(page, 'Remove editor for writer-1');
  await textOf(dialog).toContain('Tools lost (1) edit_page');
  await textOf(dialog).toContain('next login brings back the default role, viewer');
  await expectAccessible(page);
  await submit(dialog, 'Remove');
  await textOf(panel(page, 'Manual exceptions')).toContain('No one has a role here yet');
  expect(await server.bindings()).toEqual([]);
});

test('an import names its bad row and writes nothing; mended, it is applied and exported', async () => {
  const { server, page } = await openAccess();
  const dialog = await openDialog(page, 'Import');
  const choose = (content: Buffer) => field(dialog, 'CSV file').setInputFiles(csv(content));
  await choose(await download(page, button(dialog, 'Download a template')));
  await textOf(dialog).toContain('To add 1 To update 0 Unchanged 0 Problems 0');

  // From the disk, as Playwright takes seconds to hand the browser this many bytes.
  const folder = await mkdtemp(join(tmpdir(), 'grantline-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  async function chooseOfSize(bytes: number) {
    const path = join(folder, `${bytes}.csv`);
    await writeFile(path, 'subject,role\na,editor\nb,editor\nc,editor'.padEnd(bytes, '\n'));
    await field(dialog, 'CSV file').setInputFiles(path);
  }
  await chooseOfSize(20 * 2 ** 20);
  await textOf(dialog).toContain('To add 3');
  await chooseOfSize(20 * 2 ** 20 + 1);
  await textOf(dialog.getByRole('alert')).toContain('over 20 MB');

  const file = (role: string) => Buffer.from(`\ufeffsubject,role,note\na,editor,Zoë\nb,${role},\n`, 'utf16le');
  await choose(file('edtor'));
  await textOf(field(dialog, 'Problems')).toContain("Line 3 no role 'edtor'; did you mean 'editor'?");
  expect(await button(dialog, 'Import').isDisabled()).toBe(true);
  await expectAccessible(page);

  await choose(file('editor'));
  await textOf(dialog).toContain('The dry run found no problems');
  expect(await server.bindings()).toEqual([]);
  await button(dialog, 'Import 2 rows').click();
  await textOf(dialog).toMatch(/^2 exceptions imported.*2 rows wait for a first login/);
  await submit(dialog, 'Understood');
  await textOf(row(page, 'Zoë')).toContain('editor No use logged MANUAL_ADMIN');
  expect(String(await download(page, button(page, 'Export')))).toContain('a,,editor,Zoë');
});

test('an import shows its progress, and closing the dialog stops it', async () => {
  const { server, page } = await openAccess();
  const dialog = await openDialog(page, 'Import');
  const rows = Array.from({ length: 10_000 }, (_, index) => `stopped-${index},editor`);
  await field(dialog, 'CSV file').setInputFiles(csv(Buffer.from(['subject,role', ...rows].join('\n'))));
  await button(dialog, 'Import 10,000 rows').click();
  await dialog.getByRole('progressbar', { name: 'Applying' }).waitFor();
  await page.keyboard.press('Escape');
  await page.getByText('Import stopped').waitFor();
  // Imports take turns, so this one ends after the other has.
  await app.http('POST', `${server.rest}/role-bindings/import`, { body: 'subject,role\nlater,editor' });
  expect(await server.bindings()).toMatchObject([{ user: { subject: 'later' } }]);
});

test('the table pages, searches and filters, and its URL keeps the filters', async () => {
  const { server, page } = await openAccess('by-default');
  const rows = Array.from({ length: 25 }, (_, index) => `member-${index},editor`);
  await app.http('POST', `${server.rest}/role-bindings/import`, { body: ['subject,role', ...rows].join('\n') });
  await page.reload();
  const table = panel(page, 'Manual exceptions');
  await textOf(table).toContain('1–25 of 26 bindings');
  await button(page, 'Next bindings').click();
  await textOf(table).toMatch(/by-default.*26–26 of 26/);

  await field(page, 'Search users and notes').fill('MEMBER-24');
  await textOf(table.locator('td.lead a')).toBe('member-24');
  await field(page, 'Source').selectOption('DEFAULT_POLICY');
  await textOf(table).toContain('Nothing matches');
  await field(page, 'Search users and notes').fill('');
  await textOf(table.locator('td.lead a')).toBe('by-default');
  await page.reload();
  await textOf(table.locator('td.lead a')).toBe('by-default');

  await page.goto(`/servers/${server.slug}/access`);
  await button(page, 'Next bindings').click();
  await submit(await openDialog(page, 'Remove viewer for by-default'), 'Remove');
  await expect.poll(() => table.locator('tbody tr').count()).toBe(25);
});

test('a conflicting edit says what changed and loses no typing', async () => {
  const { server, page } = await openAccess();
  await field(page, 'Default role').selectOption('editor');
  await server.setPolicy({ enabled: false });
  await button(page, 'Save changes').click();
  await textOf(page.getByRole('alert')).toMatch(/Someone else changed this.*They set enabled to: false/);
  await expectAccessible(page);
  await button(page, 'Keep my edits').click();
  await button(page, 'Save changes').click();
  await page.getByText('Default access saved').waitFor();
  expect(await server.setPolicy({})).toMatchObject({ enabled: false, defaultRole: { name: 'editor' } });
});

test('a conflicting edit of an exception is shown before it can overwrite', async () => {
  const { server, page } = await openAccess();
  const { id } = await server.add('contested', 'editor');
  await page.reload();
  const dialog = await openDialog(page, 'Edit editor for contested');
  await field(dialog, 'Note').fill('Mine');
  await app.gql('mutation ($id: ID!) { updateException(input: { id: $id, note: "Theirs" }) { id } }', { id });
  await button(dialog, 'Save').click();
  await textOf(dialog.getByRole('alert')).toContain('They set note to: Theirs');
  await button(dialog, 'Keep my edits').click();
  await submit(dialog, 'Save');
  expect(await server.bindings('contested')).toMatchObject([{ note: 'Mine' }]);
});

test('leaving with unsaved edits asks first: by a link, by going back and by closing the tab', async () => {
  const { page } = await openAccess();
  const question = page.getByRole('dialog', { name: 'Leave without saving?' });
  await field(page, 'Default role').selectOption('editor');
  await link(page, 'Scopes').click();
  await question.waitFor();
  await expectAccessible(page);
  await submit(question, 'Keep editing');
  await textOf(panel(page, 'Default access')).toContain('Not saved');
  await link(page, 'Runtime keys').click();
  await submit(question, 'Discard and leave');

  await field(await openDialog(page, 'Create key'), 'Name').fill('half-typed');
  await page.evaluate('history.back()');
  await submit(question, 'Keep editing');
  expect(await field(page, 'Name').inputValue()).toBe('half-typed');
  const [prompt] = await Promise.all([page.waitForEvent('dialog'), page.close({ runBeforeUnload: true })]);
  expect(prompt.type()).toBe('beforeunload');
  await prompt.dismiss();

  await button(page, 'Cancel').click();
  await page.goBack();
  await panel(page, 'Default access').waitFor();
});
