import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { passSeconds } from '../../mcp/clock.js';
import { testFolder } from '../../support/cleanup.js';
import { EditServer } from '../../support/mutations.js';
import { scripted, soon, useGateways } from './support.js';

const { app, register, serve, toolNames } = await useGateways();
const CHANGED = { method: 'notifications/tools/list_changed' };
const tool = (name: string, description = name) => ({ name, description, inputSchema: { type: 'object' } });
const reports = (log: any[]) => log.filter(({ msg }) => msg === 'tools reported');

test.each(['sessions', 'stateless', 'paged', 'quits-on-probe', 'ignores-probe'])(
  'a server (%s) is reported before the gateway is ready',
  async (trait) => {
    const { server, metric } = await serve(scripted(trait), {}, await register(null));
    expect(await toolNames(server)).toEqual(['act', 'erase', 'resources/read']);
    expect(await metric('grantline_gateway_ready')).toBe(1);
  },
);

test('an upgrade is noticed from the first list that differs', async () => {
  const file = join(testFolder(), 'tools.json');
  writeFileSync(file, JSON.stringify([tool('act'), tool('erase')]));
  const { session, log } = await serve(scripted('sessions', file));
  writeFileSync(file, JSON.stringify([tool('act', 'Now it does more'), tool('fresh')]));
  await (await session('ann')).send('tools/list');
  await soon(() =>
    expect(reports(log)[1]).toMatchObject({ discovered: ['fresh'], changed: ['act'], missing: ['erase'] }),
  );
});

test("a change in one user's process is reported once, and makes nothing missing", async () => {
  const { session, log } = await serve(scripted('sessions'));
  const [ann, bob] = [await session('ann'), await session('bob')];
  await ann.act({ tools: [tool('act', 'For Ann'), tool('hers')], send: [CHANGED] });
  await soon(() => expect(reports(log)[1]).toMatchObject({ discovered: ['hers'], changed: ['act'], missing: [] }));

  await bob.send('tools/list');
  await bob.act({ tools: [tool('act', 'For Bob'), tool('his')], send: [CHANGED] });
  await soon(() => expect(reports(log).slice(2)).toMatchObject([{ discovered: ['his'], changed: [], missing: [] }]));
});

test('a tool that an admin deleted comes back closed once someone calls it', async () => {
  const { server, session, log } = await serve(scripted('sessions'));
  const ann = await session('ann');
  await server.apply({ tools: [{ name: 'erase' }], prune: true });
  expect((await ann.act()).error.data.reason).toBe('UNKNOWN_TOOL');
  await soon(() => expect(reports(log)[1]).toMatchObject({ discovered: ['resources/read', 'act'] }));
  expect((await ann.act()).error.data.reason).toBe('UNMAPPED_TOOL');
});

test('a server whose resource URI changes is served at the new path', async () => {
  const { server, origin, url } = await serve(scripted());
  await app.gql(EditServer, { input: { id: server.id, resourceUri: new URL('/moved', server.resourceUri).href } });
  passSeconds(3);
  const statusAt = async (address: string) => (await fetch(address, { method: 'POST' })).status;
  expect([await statusAt(`${origin}/moved`), await statusAt(url)]).toEqual([401, 404]);
});
