import { Webhook } from 'standardwebhooks';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { type AuditEntry, recordAudit } from '../../../src/modules/journal/write.js';
import { useApp } from '../../support/app.js';
import { testServer, testStorage } from '../../support/cleanup.js';
import { ADMIN } from '../../support/credentials.js';
import { someone } from '../../support/fixtures.js';
import { limitsEnv, setLimits } from '../../support/limits.js';
import { eventually, tally, times } from '../../support/load.js';
import { Erase, Lift, Offboard } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { launch } from '../../support/process.js';
import {
  type Attempt,
  newWebhookSecret,
  startReceiver,
  testReceiver,
  testWebhook,
  untilDelivered,
  webhookOf,
} from '../../support/receiver.js';
import { login, newServer } from '../../support/scenario.js';
import { POSTGRES_URL, runSql } from '../../support/storage.js';

const CONSOLE = 'https://grantline.example';

describe('one server', async () => {
  const [receiver, previous] = [await startReceiver(), newWebhookSecret()];
  afterAll(receiver.stop);
  const app = await useApp({
    ...receiver.env,
    GRANTLINE_WEBHOOK_SECRET_PREVIOUS: previous,
    GRANTLINE_PUBLIC_URL: CONSOLE,
  });
  const { webhookEvent } = app.db.prisma;
  const drained = () => eventually(async () => (await webhookEvent.count()) === 0);
  const metrics = async () => (await app.http('GET', '/metrics')).body as string;
  const record = (entries: AuditEntry[], after?: () => void) =>
    app.db.transaction((tx) => recordAudit({ tx, actor: 'admin-1', now: new Date() }, entries).then(after));

  beforeEach(async () => {
    setLimits({ webhooksPerSecond: 1000 });
    receiver.answerWith(() => 204);
    await webhookEvent.deleteMany();
    receiver.attempts.length = receiver.taken.length = 0;
  });

  test('suspensions and drift arrive as one sentence each, signed with both secrets', async () => {
    const wiki = await newServer(app);
    const user = { subject: 'ann' };
    await login(app, 'ann', { name: '<!channel>\n*Ann*', email: 'ann@mail.example', emailVerified: true });
    await login(app, 'bob');
    const terms = { note: 'Private', until: '2090-01-31T09:00:00.000Z' };
    const { id } = await suspend(app, user, { resourceServerId: wiki.id, ...terms });
    await app.gql(Lift, { id });
    await app.gql(Offboard, { user: { subject: 'bob' } });
    await suspend(app, { email: 'cy@mail.example' });
    await login(app, 'cy', { email: 'cy@mail.example', emailVerified: true });
    await wiki.apply({ tools: [{ name: 'get_page', requires: [] }] });
    await drained();

    for (const { raw, headers, body } of receiver.taken) {
      for (const secret of [receiver.env.GRANTLINE_WEBHOOK_SECRET, previous])
        expect(new Webhook(secret).verify(raw, headers)).toEqual(body);
      expect(() => new Webhook(newWebhookSecret()).verify(raw, headers)).toThrow();
    }
    const [ann, cy] = ['“＜!channel＞ ＊Ann＊” (“ann＠mail․example”)', '“cy＠mail․example”'];
    expect(receiver.taken.map(({ body }) => `${body.type} ${body.text.replace(`: ${body.data.url}`, '')}`)).toEqual([
      `user.suspended ${ann} was suspended on “${wiki.slug}” until 2090-01-31 09:00 UTC by “admin-1”`,
      `user.suspension_lifted A suspension of ${ann} on “${wiki.slug}” was lifted by “admin-1”`,
      'user.suspended “bob” was offboarded by “admin-1”, and is suspended on every server',
      `user.suspended ${cy} was suspended on every server by “admin-1”`,
      `user.suspension_claimed ${cy} has an address for which a suspension waited, and is now suspended on every server`,
      `drift.raised Drift was raised on “${wiki.slug}” by “admin-1”, “The tool 'get＿page' became unmapped, so no one may call it”`,
    ]);
    const { body } = receiver.taken[0]!;
    expect(body).toEqual({
      type: 'user.suspended',
      timestamp: (await app.db.prisma.suspension.findUniqueOrThrow({ where: { id } })).createdAt.toISOString(),
      text: expect.any(String),
      data: {
        actor: 'admin-1',
        server: { id: wiki.id, slug: wiki.slug },
        user: {
          id: expect.any(String),
          ...user,
          email: 'ann@mail.example',
          emailVerified: true,
          name: '<!channel>\n*Ann*',
        },
        suspension: { id, source: 'admin', ...terms },
        url: `${CONSOLE}/users/${body.data.user.id}`,
      },
    });
  });

  test('a dry run and a rollback store nothing, and a thousand drifts of a kind are one event', async () => {
    const tools = (requires: string[][]) => times(1000, (n) => ({ name: `tool${n}`, requires }));
    const wiki = await newServer(app, { scopes: [{ name: 'read' }], tools: tools([['read']]) });
    await wiki.apply({ tools: tools([]), dryRun: true });
    const undone = record([{ action: 'user.suspended' }], () => expect.fail('Undone'));
    await expect(undone).rejects.toThrow('Undone');
    await wiki.apply({ tools: tools([]) });
    await drained();
    expect(receiver.attempts.map(({ body }) => body)).toMatchObject([
      {
        data: { drift: { type: 'tool_unmapped', count: 1000 } },
        text: expect.stringContaining('and 999 more like it'),
      },
    ]);
  });

  test('an event that is always refused holds up no other, is given up and shown, and can be retried', async () => {
    setLimits({ webhookAttempts: 2 });
    receiver.answerWith(({ raw }) => (raw.includes('refused') ? 500 : 204));
    for (const subject of ['refused', 'welcome']) await suspend(app, subject);
    await eventually(async () => (await metrics()).includes('grantline_webhook_events{state="failed"} 1'));
    const [first, second, third] = receiver.attempts;
    expect([second!.body.data.user.subject, third!.id, third!.raw]).toEqual(['welcome', first!.id, first!.raw]);
    expect(await metrics()).toContain('grantline_webhook_attempts_total{outcome="failed"} 2');
    expect(await webhookOf(app)).toMatchObject({
      origin: receiver.origin,
      failed: 1,
      lastDeliveredAt: expect.any(String),
      failures: [{ id: first!.id, attempts: 2, error: 'The receiver answered 500.', nextAttemptAt: null }],
    });

    receiver.answerWith(() => 204);
    expect(await app.gql('mutation { retryWebhookEvents }')).toEqual({ retryWebhookEvents: 1 });
    expect((await receiver.arrival('refused')).id).toBe(first!.id);
    expect(await app.db.prisma.auditEvent.count({ where: { action: 'webhook.retried' } })).toBe(1);
  });

  test('erasing takes a user out of the events that wait or have failed, as their subject and as their actor', async () => {
    setLimits({ webhookAttempts: 1 });
    receiver.answerWith(() => 500);
    const { subject, email, verified } = someone();
    await login(app, subject, { ...verified, name: 'Erin Example' });
    await suspend(app, subject, { note: `Erin Example, ${email}, is away` });
    await app.db.transaction((tx) =>
      recordAudit({ tx, actor: subject, now: new Date() }, [{ action: 'user.suspended' }]),
    );
    await eventually(async () => (await webhookOf(app)).failed === 2);
    receiver.answerWith(() => 204);
    await app.gql(Erase, { user: { subject } });
    const stored = await webhookEvent.findMany();
    await app.gql('mutation { retryWebhookEvents }');
    await drained();
    expect(JSON.stringify([stored, receiver.taken])).not.toMatch(new RegExp(`${subject}|Erin`));
    expect(receiver.taken.map(({ raw }) => raw)).toContainEqual(
      expect.stringMatching(/\[erased\], \[erased\], is away.*An erased user was suspended/),
    );
  });

  test('a slow receiver holds up no change and no connection, and is cut off', async () => {
    setLimits({ webhookSeconds: 3, webhookAttempts: 1 });
    let isOpen = false;
    receiver.answerWith((_, response) => void ((isOpen = true), response.on('close', () => (isOpen = false))));
    await suspend(app, 'slow');
    await eventually(() => isOpen);
    await newServer(app, null);
    const inTransaction = await app.db.prisma.$queryRaw`
      SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND state = 'idle in transaction'`;
    expect([isOpen, inTransaction]).toEqual([true, []]);
    await eventually(async () => !isOpen && (await webhookOf(app)).failed === 1);
    expect((await webhookOf(app)).failures[0].error).toBe('The receiver did not answer within 3 seconds.');
    expect(await app.gql('mutation { discardFailedWebhookEvents }')).toEqual({ discardFailedWebhookEvents: 1 });
    expect(await webhookEvent.count()).toBe(0);
  });

  test('a redirect is not followed, and an answer with no end is not read', async () => {
    receiver.answerWith((_, response) => void response.writeHead(307, { location: '/elsewhere' }).end());
    expect(await testWebhook(app)).toMatch(/^The receiver answered 307. Redirects are not followed/);
    expect(receiver.attempts).toMatchObject([{ body: { type: 'webhook.test' } }]);

    let isClosed = false;
    receiver.answerWith((_, response) => void response.on('close', () => (isClosed = true)).write('ok'));
    expect(await testWebhook(app)).toBeNull();
    await eventually(() => isClosed);
  });

  test('a burst is cut down and counted, and a request goes ahead of it; old events go too', async () => {
    setLimits({ webhookEvents: 20 });
    const [quiet, noisy] = [(await login(app, 'quiet')).user.id, (await login(app, 'noisy')).user.id];
    const request = (userId: string) => ({ action: 'request.created', userId, after: { role: 'editor', hours: 1 } });
    await app.db.transaction(async (tx) => {
      const write = { tx, actor: 'admin-1', now: new Date() };
      await recordAudit({ ...write, now: new Date(Date.now() - 8 * 86_400_000) }, [request(quiet)]);
      await recordAudit(
        write,
        times(3000, () => ({ action: 'user.suspended', userId: noisy })),
      );
      await recordAudit(write, [request(quiet), ...times(100, () => request(noisy))]);
    });
    await drained();
    const seen = receiver.taken.map(({ body }) => `${body.type} ${body.data.user.subject}`);
    expect(seen[0]).toBe('request.created quiet');
    expect(tally(seen)).toEqual({
      'request.created quiet': 1,
      'request.created noisy': 19,
      'user.suspended noisy': 20,
    });
    expect(await webhookOf(app)).toMatchObject({ dropped: 3062, lastDroppedAt: expect.any(String) });
    expect(await metrics()).toContain('grantline_webhook_events_dropped_total 3062');
  });

  test('what is past a burst waits for its turn, once the receiver has turned one down', async () => {
    setLimits({ webhookBurst: 2, webhooksPerSecond: 10 });
    const moments: number[] = [];
    receiver.answerWith(() => (moments.push(performance.now()) === 1 ? 429 : 204));
    await record(times(12, () => ({ action: 'user.suspended' })));
    await drained();
    // The last is the retry, which waits for its own reason.
    expect(moments.at(-2)! - moments[0]!).toBeGreaterThan(500);
  });
});

test('a receiver that takes everything is not kept waiting, so that a long burst is not dropped', async () => {
  const receiver = await testReceiver();
  const limits = limitsEnv({ webhookBurst: 1, webhooksPerSecond: 0.001 });
  const server = await testServer({ ...(await testStorage()), ...receiver.env, ...limits });
  for (const subject of ['ann', 'bob', 'cy', 'dee']) await suspend(server, subject);
  await untilDelivered(server);
  expect(receiver.taken).toHaveLength(4);
});

test('events outlast kill -9 and a stop in mid-attempt, and nothing shows more of the URL than its origin', async () => {
  const receiver = await testReceiver();
  const env = { ...(await testStorage()), ...receiver.env, GRANTLINE_LOG_LEVEL: 'debug' };
  receiver.answerWith((_, response) => void response.destroy());
  const first = await testServer(env);
  await suspend(first, 'ann');
  await eventually(() => first.output.stderr.includes('webhook failed'));
  const shown = [await webhookOf(first), await testWebhook(first), await first.stop('SIGKILL')];

  receiver.answerWith(() => undefined);
  const tried = receiver.attempts.length;
  const second = await testServer(env);
  await eventually(() => receiver.attempts.length > tried);
  const stopped = await second.stop();
  expect(stopped).toMatchObject({ status: 0, stderr: expect.not.stringContaining('webhook') });

  receiver.answerWith(() => 204);
  const third = await testServer({ ...env, GRANTLINE_WEBHOOK_BODY: 'text' });
  const { id, body } = await receiver.arrival('ann');
  expect([id, body]).toEqual([receiver.attempts[0]!.id, { text: expect.stringContaining(`${third.url}/users/`) }]);

  async function doctor(...args: string[]) {
    const { child, exited } = launch(['doctor', '--json', ...args], {
      GRANTLINE_URL: third.url,
      GRANTLINE_TOKEN: ADMIN,
    });
    child.stdin.end();
    const { stdout } = await exited;
    shown.push(stdout);
    return JSON.parse(stdout).findings.filter(({ name }: any) => name.startsWith('webhook'));
  }
  expect(await doctor()).toMatchObject([{ status: 'OK' }]);
  expect(receiver.taken).toHaveLength(1);
  receiver.answerWith(() => 404);
  expect(await doctor('--test-webhook')).toMatchObject([
    {},
    { status: 'FAILED', message: expect.stringContaining('404') },
  ]);
  expect(JSON.stringify([shown, stopped, third.output])).not.toMatch(/hush|whsec_/);
});

test('an event whose sender is killed before the answer comes again under its ID, and the queue goes on', async () => {
  const receiver = await testReceiver();
  // A lease lasts twice as long as an attempt may.
  const env = { ...(await testStorage()), ...receiver.env, ...limitsEnv({ webhookSeconds: 3 }) };
  const first = await testServer(env);
  const subjects = times(8, (n) => `user-${n}`);
  const queued = Promise.all(subjects.map((subject) => suspend(first, subject)));
  receiver.answerWith(() => (receiver.attempts.length < 3 ? 204 : void queued.then(() => first.stop('SIGKILL'))));
  await Promise.all([queued, first.exited]);

  receiver.answerWith(() => 204);
  const second = await testServer(env);
  await untilDelivered(second);
  const pairOf = ({ id, body }: Attempt) => `${body.data.user.subject} ${id}`;
  expect(new Set(receiver.taken.map(({ body }) => body.data.user.subject))).toEqual(new Set(subjects));
  expect(receiver.taken.map(pairOf)).toContain(pairOf(receiver.attempts[2]!));
});

test.runIf(POSTGRES_URL)(
  'two replicas send each event once, and one takes over from the other when it dies',
  async () => {
    const receiver = await testReceiver();
    const env = { ...(await testStorage()), ...receiver.env };
    const replicas = await Promise.all([testServer(env), testServer(env)]);
    // Slow enough that both are at work together.
    receiver.answerWith((_, response) => void setTimeout(() => response.end(), 150));
    await Promise.all(times(40, (n) => suspend(replicas[n % 2]!, `user-${n}`)));
    await eventually(async () => (await webhookOf(replicas[0])).waiting === 0);
    expect([receiver.attempts.length, new Set(receiver.attempts.map(({ id }) => id)).size]).toEqual([40, 40]);
    const senderOf = ({ body }: any) => replicas.find(({ url }) => body.data.url.startsWith(`${url}/`))!;
    expect(new Set(receiver.attempts.map(senderOf)).size).toBe(2);

    receiver.answerWith(() => undefined);
    await suspend(replicas[0], 'orphan');
    await eventually(() => receiver.attempts[40]);
    await senderOf(receiver.attempts[40]).stop('SIGKILL');
    receiver.answerWith(() => 204);
    // Moving the lease's end back is its time passing.
    await runSql(env.DATABASE_URL!, "UPDATE webhook_events SET leased_until = leased_until - interval '30 seconds'");
    expect((await receiver.arrival('orphan')).id).toBe(receiver.attempts[40]!.id);
  },
);
