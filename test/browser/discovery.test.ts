import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { ANNOTATED_TOOLS, withGateway } from '../support/gateway.js';
import { newServer } from '../support/scenario.js';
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

const { app, visit } = await useBrowser();

/** The key and the arguments that a real shell would give `npx`. */
const runInShell = (command: string) =>
  execFileSync('sh', ['-c', `npx() { printf '%s\\n' "$GRANTLINE_RUNTIME_KEY" "$@"; }\n${command}`], {
    encoding: 'utf8',
  })
    .trimEnd()
    .split('\n');

test('from the gateway command to a catalog that works', async () => {
  const server = await newServer(app, null, { resourceUri: 'http://127.0.0.1:8123/mcp' });
  await server.setPolicy({ enabled: true });
  const page = await visit(`/servers/${server.slug}/access`);
  await link(page, 'Connect the server').click();
  const gateway = panel(page, 'Gateway');
  await textOf(gateway).toContain('No gateway has been heard from yet');
  const dialog = await openDialog(page, 'Create a key for it');
  await field(dialog, 'Name').fill('laptop');
  await submit(dialog, 'Create key');
  await expectAccessible(page);

  const shown = async () => runInShell((await gateway.locator('.copyable code').textContent())!);
  const flags = ['--url', app.url, '-s', server.slug, '--port', '8123'];
  const start = [expect.stringMatching(/^glk_/), '--no-install', 'grantline', 'gateway', ...flags];
  await field(page, "The MCP server's command").fill(`serve "/srv/my files" $(echo hi);x * it's`);
  expect(await shown()).toEqual([
    ...start,
    '--no-roots',
    '--',
    'serve',
    '/srv/my files',
    '$(echo',
    'hi);x',
    '*',
    "it's",
  ]);
  await page.getByRole('radio', { name: 'HTTP URL' }).click();
  await field(page, "The MCP server's URL").fill("http://127.0.0.1:9000/mcp?a=1&b='2'");
  expect(await shown()).toEqual([...start, '--upstream', "http://127.0.0.1:9000/mcp?a=1&b='2'"]);
  expect(JSON.parse(await panel(page, 'MCP client').locator('code').innerText())).toEqual({
    mcpServers: { [server.slug]: { type: 'http', url: server.resourceUri } },
  });

  const { report, heartbeat } = await withGateway(app, server);
  await report(ANNOTATED_TOOLS);
  await heartbeat('1.2.3');
  await textOf(page.getByRole('main')).toContain('Next, step 2 of 4: Map tools');
  await link(gateway, '4 tools').click();
  await panel(page, 'Tools').waitFor();
  await server.login('ann');
  await openDialog(page, 'Review the starter catalog');
  await textOf(dialog).toContain(
    `Require ${server.slug}:destructive, as they may destroy or do not say (2) run write_file`,
  );
  await textOf(dialog).toContain('Users gaining 1 Users losing 0 Tools gained (1) read_file');
  await expectAccessible(page);
  await submit(dialog, 'Apply');
  await textOf(row(page, 'create_folder')).toContain(`${server.slug}:write`);
  await button(page, 'Review the starter catalog').waitFor({ state: 'detached' });
  expect((await server.access('ann')).tools).toEqual(['read_file']);
});

test('a changed tool shows its before and after as text, and a missing one is marked', async () => {
  const server = await withGateway(app, await newServer(app, null));
  await server.report([{ name: 'get', description: 'Gets a page' }, { name: 'old' }]);
  await server.report([{ name: 'get', description: `Gets every\u200b page <b>${'x'.repeat(200)}</b>` }]);
  const page = await visit(`/servers/${server.slug}/access`, {
    colorScheme: 'dark',
    viewport: { width: 375, height: 800 },
  });
  await button(page, 'Compare').click();
  const dialog = page.getByRole('dialog');
  await textOf(dialog.locator('del')).toBe('a');
  await textOf(dialog.locator('ins')).toMatch(/^every‹U\+200B› <b>x+<\/b>$/);
  await expectAccessible(page);
  await submit(dialog, 'Close');
  await link(page, 'See the tools').first().click();
  await openDialog(page, 'Details of get: May destroy');
  await textOf(dialog.locator('del')).toBe('a');
  await submit(dialog, 'Close');
  await textOf(row(page, 'Gets every')).toContain('Changed');
  await textOf(row(page, 'old')).toContain('Missing');
  await expectAccessible(page);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
});
