import { pino } from 'pino';
import { describe, expect, test } from 'vitest';
import { startRecorder } from '../../../src/modules/calls/recorder.js';
import { createStore } from '../../../src/platform/context.js';
import { unavailable } from '../../../src/platform/errors.js';
import { useApp } from '../../support/app.js';
import { logCalls, loggedCalls, readServer } from '../../support/calls.js';
import { AUDITOR } from '../../support/credentials.js';
import { momentBetween, outcome, someone } from '../../support/fixtures.js';
import { setLimits } from '../../support/limits.js';
import { eventually } from '../../support/load.js';
import { EditServer, Erase } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { driftOf, tokenScopesOf } from '../../support/queries.js';
import { newServer, toolCall } from '../../support/scenario.js';

const app = await useApp();

async function serverWithKey() {
  const server = await newServer(app);
  const { secret } = await server.createKey();
  const ask = async (json: object, route = 'evaluation', token = secret) =>
    (await app.http('POST', `${server.pdp}/${route}`, { token, json })).body;
  return { server, ask };
}
const withPurpose = (tool: string, purpose?: unknown) => ({ ...toolCall('ann', tool), context: { purpose } });

test('a call is logged, and a list, a simulation, a connection and an auditor are not', async () => {
  const { server, ask } = await serverWithKey();
  await server.simulate('ann', 'simulated');
  await ask(withPurpose('by an auditor'), 'evaluation', AUDITOR);
  await ask({
    ...withPurpose('any', 'call'),
    action: { name: 'initialize' },
    resource: { type: 'mcp_server', id: 'x' },
  });
  for (const purpose of ['list', 'call', undefined, 7]) {
    await ask(withPurpose(`alone ${purpose}`, purpose));
    await ask({ evaluations: [withPurpose(`batched ${purpose}`, purpose)] }, 'evaluations');
  }
  await ask({
    ...toolCall('ann', '', { agent: 'desktop' }),
    action: { name: 'resources/read' },
    resource: { type: 'resource', id: 'file:///secret' },
  });
  const calls = await loggedCalls(app, server, 5);
  expect(calls.map(({ tool }: any) => tool)).toEqual([
    'resources/read',
    'alone 7',
    'alone undefined',
    'batched call',
    'alone call',
  ]);
  expect(calls[0]).toEqual({
    subject: 'ann',
    clientId: 'desktop',
    tool: 'resources/read',
    allowed: false,
    observed: false,
    reason: 'UNKNOWN_TOOL',
  });
});

test('text that cannot be stored as it is costs no call its place', async () => {
  const { server, ask } = await serverWithKey();
  const long = Array.from({ length: 2_000 }, (_, n) => String.fromCodePoint(0x4e00 + ((n * 7_919) % 20_000))).join('');
  await ask(toolCall(long, long, { agent: 'a\0b\ud800' }));
  await ask(toolCall('ann', 'about'));
  const cut = `${long.slice(0, 255)}…`;
  expect(await loggedCalls(app, server, 2)).toMatchObject([
    { tool: 'about' },
    { subject: cut, tool: cut, clientId: 'a\ufffdb\ufffd' },
  ]);
});

test('calls beyond its memory are dropped and counted, and are decided all the same', async () => {
  const { server, ask } = await serverWithKey();
  setLimits({ unwrittenCallBytes: 300 });
  const { evaluations } = await ask({ evaluations: Array(5).fill(withPurpose('about', 'call')) }, 'evaluations');
  expect(evaluations.map(({ decision }: any) => decision)).toEqual(Array(5).fill(true));
  expect(await loggedCalls(app, server, 2)).toHaveLength(2);
  await eventually(async () => (await app.db.prisma.callLog.findFirst())?.dropped === 3n);
  expect((await app.gql('{ callLog { dropped lastDroppedAt } }')).callLog).toEqual({
    dropped: 3,
    lastDroppedAt: expect.any(String),
  });
  expect((await app.http('GET', '/metrics')).body).toContain('grantline_calls_dropped_total 3');
});

test.each(['before', 'after'])('a write that is cut off just %s its commit is logged once', async (when) => {
  const server = await newServer(app, null);
  let attempts = 0;
  async function transaction(work: any, options: any) {
    const cutOff = (moment: string) => (attempts === 1 && when === moment ? Promise.reject(unavailable('Cut.')) : null);
    attempts++;
    await app.db
      .transaction((tx) => work(tx).then(() => cutOff('before')), options)
      .finally(() => {
        // Another replica, which takes the IDs of a write that was undone.
        if (attempts === 1) return logCalls(app, server, [{ tool: 'other' }, { tool: 'other' }]);
      });
    await cutOff('after');
  }
  const recorder = startRecorder({ ...createStore(app.db), db: { transaction } as any }, pino({ enabled: false }));
  for (const tool of ['one', 'two']) {
    recorder.record({
      at: Date.now(),
      serverId: server.id,
      subject: 'ann',
      clientId: null,
      tool,
      reason: 'ALLOWED',
      outcome: 'allowed',
    });
    await recorder.flush();
  }
  await recorder.stop();
  expect(
    (await loggedCalls(app, server, 4))
      .map(({ tool }: any) => tool)
      .sort()
      .join(),
  ).toBe('one,other,other,two');
});

test('a subject that only the log knows is erased, even a moment after its call, and no other is', async () => {
  const { server, ask } = await serverWithKey();
  const [{ subject }, { subject: bystander }] = [someone(), someone()];
  for (const one of [subject, bystander]) await ask(toolCall(one, 'about'));
  const erase = () => outcome(app.gql(Erase, { user: { subject } }));
  expect([await erase(), await erase()]).toEqual(['ok', 'NOT_FOUND']);
  expect(await loggedCalls(app, server, 2)).toMatchObject([{ subject: bystander }, { subject: null }]);
});

test('erasing a user takes them out of the log, also out of calls that a replica had yet to write', async () => {
  const [server, { subject }, { subject: bystander }] = [await newServer(app), someone(), someone()];
  for (const one of [subject, bystander]) await server.login(one);
  // One moment for all, so that the log lists them as they were written.
  const at = Date.now();
  const calls = [subject, bystander].map((one) => ({ subject: one, clientId: one, outcome: 'refused' as const, at }));
  await logCalls(app, server, calls);
  await app.gql(Erase, { user: { subject } });
  await logCalls(app, server, calls);
  const kept = [bystander, null].map((one) => ({ subject: one, clientId: one }));
  expect(await loggedCalls(app, server, 4)).toMatchObject([...kept, ...kept]);
  expect(
    (await readServer(app, server, 'callSummary { refused deniedUsers { nodes { subject } } }')).callSummary,
  ).toEqual({
    refused: 4,
    deniedUsers: { nodes: [{ subject: bystander }] },
  });
  await logCalls(app, server, [{ subject, at: Date.parse(await momentBetween()) }]);
  expect((await loggedCalls(app, server, 5))[0].subject).toBe(subject);
});

describe('a server that observes', async () => {
  const { server, ask } = await serverWithKey();
  const [{ subject }, { subject: blocked }] = [someone(), someone()];
  await server.add(subject, 'viewer');
  await suspend(app, blocked);
  await app.gql(EditServer, { input: { id: server.id, enforcement: 'OBSERVE' } });

  test("lets a denied call through and logs the real reason, but not a suspended user's", async () => {
    const answers = [];
    for (const call of [
      toolCall(subject, 'get_page'),
      toolCall(subject, 'get_page', { scope: '' }),
      toolCall(blocked, 'about'),
    ])
      answers.push(await ask(call));
    expect(answers).toEqual([
      { decision: true, context: { reason: 'ALLOWED', step_up_scopes: [] } },
      { decision: true, context: { reason: 'CONSENT_LACKS_SCOPE', step_up_scopes: [], observed: true } },
      { decision: false, context: { reason: 'USER_SUSPENDED', step_up_scopes: [], explanation: expect.any(String) } },
    ]);
    expect(
      (await loggedCalls(app, server, 3)).map(({ allowed, observed, reason }: any) => [allowed, observed, reason]),
    ).toEqual([
      [false, false, 'USER_SUSPENDED'],
      [true, true, 'CONSENT_LACKS_SCOPE'],
      [true, false, 'ALLOWED'],
    ]);
  });

  test("still gives the policy's verdict elsewhere, with a warning, and has raised drift", async () => {
    const input = { resourceServerId: server.id, user: { subject }, tool: 'edit_page' };
    const { simulateAccess, changeImpact } = await app.gql(
      `query ($input: SimulateAccessInput!, $id: ID!) { simulateAccess(input: $input) { allowed warnings }
        changeImpact(resourceServerId: $id, change: { applyCatalog: { resourceServerId: $id } }) { warnings } }`,
      { input, id: server.id },
    );
    const warnings = [expect.stringContaining('only observes')];
    expect([simulateAccess, changeImpact]).toEqual([{ allowed: false, warnings }, { warnings }]);
    const token = { resourceServerId: server.id, subject, consentedScopes: ['read', 'write'] };
    expect((await tokenScopesOf(app, token)).granted).toEqual(['read']);
    expect((await driftOf(app, server)).map(({ type }) => type)).toEqual(['enforcement_relaxed']);
  });

  test('goes on observing through other edits, and refuses the next call once it enforces', async () => {
    const decisions = [];
    for (const edit of [{ name: 'Renamed' }, { enforcement: 'ENFORCE' as const }]) {
      await app.gql(EditServer, { input: { id: server.id, ...edit } });
      decisions.push((await ask(toolCall(subject, 'edit_page'))).decision);
    }
    expect(decisions).toEqual([true, false]);
  });
});
