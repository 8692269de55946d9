import type { Page } from 'playwright-core';
import { afterAll, describe, expect, test } from 'vitest';
import { auditLog } from '../../src/modules/removals/retention/audit-log.js';
import { history } from '../../src/modules/removals/retention/history.js';
import { startApp } from '../support/app.js';
import { DAY, logCalls, loggedCalls, readServer } from '../support/calls.js';
import { enabledServer, held, momentBetween } from '../support/fixtures.js';
import { times } from '../support/load.js';
import { EditServer } from '../support/mutations.js';
import { trimTo } from '../support/retention.js';
import { scripted, useGateways } from '../system/gateway/support.js';
import {
  button,
  download,
  expectAccessible,
  field,
  link,
  openDialog,
  panel,
  row,
  settled,
  submit,
  textOf,
  useBrowserOn,
} from './browser.js';

const { app, serve } = await useGateways();
const visit = await useBrowserOn(app);
const longAgo = new Date(Date.now() - 20.5 * DAY);
await app.db.prisma.callLog.updateMany({ data: { completeFrom: longAgo } });

const leaveUnanswered = (page: Page, query: string) =>
  page.route('/graphql', (route) => route.request().postData()?.includes(`query ${query}`) || route.fallback());

test('a call that the gateway refused leads to the exception that allows it', async () => {
  const { server, session } = await serve(scripted());
  const ann = await session('ann', { client_id: 'desktop' });
  const erase = () => ann.send('tools/call', { name: 'erase', arguments: {} });
  expect((await ann.act()).facts).toBeDefined();
  expect((await erase()).facts).toBeUndefined();
  await loggedCalls(app, server, 2);

  const page = await visit(`/servers/${server.slug}/calls`);
  await textOf(panel(page, 'Traffic')).toContain('Allowed 1 Observed 0 Refused 1');
  await link(page, 'Simulate erase for ann').click();
  const decision = panel(page, 'Decision');
  await textOf(decision).toMatch(/Denied.*smallest role that would allow it is editor.*does not narrow by consent/);
  expect(await field(page, 'Client').inputValue()).toBe('desktop');
  await leaveUnanswered(page, 'RoleNames');
  await submit(await openDialog(page, 'Add exception'), 'Add exception');
  await textOf(decision).toContain('Allowed');
  expect(await held(server, 'ann')).toEqual(['editor manual', 'viewer default']);
  expect((await erase()).facts).toBeDefined();

  await loggedCalls(app, server, 3);
  for (const [tab, text] of Object.entries({ Tools: 'erase', Access: 'editor' })) {
    await link(page, tab).click();
    await textOf(row(page, text)).toMatch(/just now|minutes? ago/);
  }
  await row(page, 'editor').getByRole('link').click();
  await textOf(panel(page, 'Calls')).toMatch(/erase Allowed.*erase Refused ROLE_LACKS_SCOPE.*act Allowed/);
});

test('a logged refusal that the simulator does not repeat says why', async () => {
  const server = await enabledServer(app);
  await server.login('ann');
  await logCalls(app, server, [
    { outcome: 'refused', reason: 'CONSENT_LACKS_SCOPE' },
    { outcome: 'refused', reason: 'UNMAPPED_TOOL', tool: 'about' },
  ]);
  const page = await visit(`/servers/${server.slug}/calls`);
  const decision = panel(page, 'Decision');
  await link(page, 'Simulate get_page for ann').click();
  await textOf(decision).toMatch(/Allowed.*logged call was denied as CONSENT_LACKS_SCOPE.*ask them for consent/);
  await page.goBack();
  await link(page, 'Simulate about for ann').click();
  await textOf(decision).toMatch(/Allowed.*logged call was denied as UNMAPPED_TOOL.*has changed since/);
  await field(page, 'Tool').fill('edit_page');
  await page.keyboard.press('Enter');
  await textOf(decision).toContain('Denied ROLE_LACKS_SCOPE');
  await textOf(decision).not.toContain('logged call');
});

test('the chart has a table, and a count leads to its calls, which export as they are filtered', async () => {
  const server = await enabledServer(app);
  const at = Date.now() - 3 * DAY;
  await logCalls(app, server, [
    {},
    { at: Date.now() - 18 * DAY, tool: 'edit_page', outcome: 'refused' },
    ...times(2, () => ({ at, tool: 'edit_page', outcome: 'refused' as const })),
    { at, tool: 'edit_page', subject: 'bob', outcome: 'observed' },
  ]);
  const page = await visit(`/servers/${server.slug}/calls`);
  await expect.poll(() => page.locator('.chart path[fill^="url"]').count()).toBe(3);
  await page.getByText('Show as a table').click();
  await textOf(page.getByRole('table', { name: 'Calls by day' })).toMatch(/\d 0 1 2 .*\d 1 0 0\b/);
  await expectAccessible(page);

  await link(panel(page, 'Most denied tools'), '2 calls').click();
  await expect.poll(() => panel(page, 'Log').locator('tbody tr').count()).toBe(2);
  expect(page.url()).toContain('/calls?tool=edit_page&outcome=refused');
  expect((await download(page, button(page, 'Export'))).toString().match(/,ann,,edit_page,|bob|get_page/g)).toEqual(
    times(2, () => ',ann,,edit_page,'),
  );
  await field(page, 'Period').selectOption('1');
  await textOf(panel(page, 'Traffic')).toContain('Allowed 1 Observed 0 Refused 0');
  await page.goto(`/servers?search=${server.slug}`);
  await textOf(row(page, server.slug)).toContain('4 calls 2 refused, 1 observed');
});

test('a server observes, says so everywhere, and shows who would be refused before it enforces', async () => {
  const server = await enabledServer(app);
  await server.login('eve');
  const page = await visit(`/servers/${server.slug}/settings`);
  await submit(await openDialog(page, 'Start observing'), 'Observe');
  await logCalls(app, server, [{ subject: 'eve', tool: 'edit_page', outcome: 'observed' }]);
  await page.goto(`/servers?search=${server.slug}`);
  await textOf(row(page, server.slug)).toContain('Observing');
  await page.goto(`/servers/${server.slug}/simulator?subject=eve&tool=edit_page`);
  await textOf(page.getByRole('main')).toMatch(/This server only observes.*Denied/);

  const dialog = await openDialog(page, 'Who would be refused?');
  await textOf(dialog).toMatch(/1 person would be refused.*eve edit_page 1/);
  await expectAccessible(page);
  expect(await page.locator('.way-out').count()).toBe(0);
  await button(dialog, 'Enforce').click();
  await textOf(page.getByRole('main')).not.toContain('only observes');
  expect(await readServer(app, server, 'enforcement')).toEqual({ enforcement: 'ENFORCE' });
});

test('a change is replayed, and saving does not wait for that', async () => {
  const server = await enabledServer(app);
  await server.login('ann');
  await logCalls(app, server, [{}, {}]);
  const page = await visit(`/servers/${server.slug}/roles/${await server.roleId('viewer')}`);
  const scope = (name: string) => page.getByRole('checkbox', { name, exact: true });
  await scope('read').click();
  await textOf(panel(page, 'Impact')).toContain('would have refused 2 calls by 1 person in the last 20 days');

  await leaveUnanswered(page, 'Replay');
  await scope('write').click();
  await textOf(panel(page, 'Impact')).toMatch(/edit_page.*Replaying/);
  await button(page, 'Save changes').click();
  await textOf(panel(page, 'Impact')).toContain('Held by');
  expect((await server.access('ann')).scopes).toEqual(['write']);
});

test('unused exceptions are offered as far back as the log reaches, and removed together', async () => {
  const server = await enabledServer(app);
  for (const subject of ['idle-1', 'idle-2', 'busy']) await server.add(subject, 'editor');
  await app.db.prisma.roleBinding.updateMany({ where: { resourceServerId: server.id }, data: { validFrom: longAgo } });
  await logCalls(app, server, [{ subject: 'busy', tool: 'edit_page' }]);
  await app.db.prisma.callLog.updateMany({ data: { dropped: 3, lastDroppedAt: new Date(Date.now() - 10 * DAY) } });

  const page = await visit(`/servers/${server.slug}/access`, { viewport: { width: 375, height: 900 } });
  const [exceptions, use] = [panel(page, 'Manual exceptions'), field(page, 'Use')];
  await use.selectOption('7');
  expect((await use.locator('option').allInnerTexts()).at(-1)).toBe('Unused for 14 days');
  await textOf(exceptions).toMatch(/^(?!.*(busy|dropped)).*idle-2.*idle-1/);
  await use.selectOption('14');
  await textOf(exceptions).toContain('dropped 3 calls');
  await field(page, 'Select this page').click();
  const dialog = await openDialog(page, 'Remove 2 exceptions');
  await textOf(dialog).toMatch(/Users losing 2 .*would have refused no call/);
  await expectAccessible(page);
  await submit(dialog, 'Remove');
  expect((await server.bindings()).map(({ user }) => user.subject)).toEqual(['busy']);

  await page.goto(`/servers/${server.slug}/access?unused=30`);
  await textOf(exceptions).toContain('The call log reaches back only to');
});

test('a subject that only the call log knows is erased from its calls', async () => {
  const server = await enabledServer(app);
  await server.login('ann');
  await logCalls(app, server, [{ subject: 'passer-by' }, { subject: 'ann' }]);
  const page = await visit(`/servers/${server.slug}/calls?subject=ann`);
  const log = panel(page, 'Log');
  await textOf(log).toContain('get_page');
  expect(await button(log, 'Erase').count()).toBe(0);

  await page.goto(`/servers/${server.slug}/calls`);
  await link(log, 'passer-by').click();
  const dialog = await openDialog(page, 'Erase');
  await field(dialog, 'Type erase to confirm').fill('erase');
  await expectAccessible(page);
  await submit(dialog, 'Erase');
  await textOf(log).toContain('Nothing matches');
  const { calls } = await readServer(app, server, 'calls { nodes { subject } }');
  expect(calls.nodes.map(({ subject }: any) => subject).sort()).toEqual(['ann', null]);
});

describe('with the log off and the records trimmed', async () => {
  const forgetful = await startApp({ GRANTLINE_CALL_LOG_DAYS: '0' });
  afterAll(forgetful.stop);
  const visit = await useBrowserOn(forgetful);

  test('no page passes off what it cannot know as nothing', async () => {
    const server = await enabledServer(forgetful);
    await server.add('ann', 'editor');
    await forgetful.gql(EditServer, { input: { id: server.id, enforcement: 'OBSERVE' } });
    for (const record of [auditLog, history]) await trimTo(forgetful.db, record, await momentBetween());

    const page = await visit(`/servers/${server.slug}/calls`);
    const main = page.getByRole('main');
    await textOf(main).toMatch(/^(?!.*Traffic).*The call log is off.*Enforcement/);
    const dialog = await openDialog(page, 'Start enforcing');
    await settled(page);
    await textOf(dialog).toMatch(/^(?!.*No one).*The call log is off/);
    await submit(dialog, 'Enforce');
    for (const [tab, text] of Object.entries({
      Access: /^(?!.*(Unused for|No use logged)).*ann .*editor/,
      Tools: /^(?!.*Last used).*edit_page/,
      Simulator: /History reaches back to/,
      Activity: /Events before .* have been trimmed/,
    })) {
      await link(page, tab).click();
      await textOf(main).toMatch(text);
    }
  });
});
