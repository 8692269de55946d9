import { expect, test } from 'vitest';
import { login } from '../support/scenario.js';
import { INTERNAL } from '../support/credentials.js';
import {
  button,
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

// With no secret set, the server makes its own and prints a sign-in link.
const { app, visit } = await useBrowser({
  GRANTLINE_ADMIN_JWT_SECRET: undefined,
  GRANTLINE_INTERNAL_TOKEN: INTERNAL,
  GRANTLINE_LOG_LEVEL: 'debug',
});

const TOOLS_LIST = JSON.stringify({
  jsonrpc: '2.0',
  id: 1,
  result: { tools: ['list_notes', 'read_note', 'erase_note'].map((name) => ({ name, inputSchema: {} })) },
});

test('a newcomer goes from the printed link to a first login with the default role', async () => {
  const [, signInLink, token] = /Admin UI +(\S+#token=(\S+))/.exec(app.output.stdout)!;
  const page = await visit(signInLink!, { token: null });
  await textOf(page.getByRole('main')).toContain('No servers yet');
  expect(page.url()).toBe(`${app.url}/servers`);
  await expectAccessible(page);

  const dialog = await openDialog(page, 'Register your first server');
  await field(dialog, 'Name').fill('Team Notes');
  await field(dialog, 'Resource URI').fill('notes.example');
  await button(dialog, 'Register').click();
  await textOf(dialog.getByRole('alert')).toContain('must be an absolute URI');
  expect(await field(dialog, 'Resource URI').getAttribute('aria-invalid')).toBe('true');
  await expectAccessible(page);
  await field(dialog, 'Resource URI').fill('https://notes.example/mcp');
  await submit(dialog, 'Register');
  const guide = panel(page, 'Set up this server');
  await textOf(guide).toContain('0 of 4 done');
  expect(page.url()).toBe(`${app.url}/servers/team-notes/access`);
  await expectAccessible(page);

  await link(guide, 'Add tools by hand').click();
  await openDialog(page, 'Paste tools/list');
  await dialog.getByRole('textbox').fill(TOOLS_LIST.slice(0, -1));
  await textOf(dialog.getByRole('alert')).toContain('not valid JSON');
  await dialog.getByRole('textbox').fill(TOOLS_LIST);
  await textOf(dialog).toContain('New, and denied until mapped (3)');
  await submit(dialog, 'Save tools');

  await link(page, 'Define scopes').click();
  await openDialog(page, 'Add scope');
  await field(dialog, 'Name').fill('notes:read');
  await submit(dialog, 'Save');

  await link(page, 'Map the tools').click();
  await field(page, 'Select list_notes').check();
  await field(page, 'Select read_note').check();
  await openDialog(page, 'Map 2 tools');
  await field(dialog, 'Requires all of').click();
  await dialog.getByRole('option', { name: 'notes:read' }).click();
  await submit(dialog, 'Save');
  await textOf(row(page, 'read_note')).toContain('notes:read');

  await link(page, 'Give it scopes').click();
  await field(page, 'notes:read').check();
  await button(page, 'Save changes').click();

  await link(page, 'Turn on default access').click();
  const preview = panel(page, 'Policy preview');
  await textOf(preview).toContain('Allowed 2 Denied 0 Unmapped 1');
  await textOf(preview).toContain('The policy is disabled');
  await page.keyboard.press('Space');
  await button(page, 'Save changes').click();
  await page.getByText('Default access on').waitFor();
  await textOf(guide).toMatch(/2 of 4 done.*No gateway or guard.*2 of 3 tools.*New users get “viewer”, with 2 tools/);

  await login(app, 'user-1', { email: 'one@example.com', emailVerified: true });
  await page.reload();
  await textOf(row(page, 'one@example.com')).toContain('viewer No use logged DEFAULT_POLICY');

  const logs = (app.output.stdout + app.output.stderr).replace(signInLink!, '');
  expect(logs).toContain('"route":"/"');
  expect(logs).not.toContain(token);
});
