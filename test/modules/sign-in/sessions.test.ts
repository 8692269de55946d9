import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { sessionSweep } from '../../../src/modules/sign-in/sessions.js';
import { LIMITS } from '../../../src/platform/limits.js';
import { testReplica, useAppWithSignIn } from '../../support/app.js';
import type { Client } from '../../support/client.js';
import { sessionOf, signInStep } from '../../support/console-provider.js';
import { ADMIN, signJwt } from '../../support/credentials.js';
import { enabledServer, outcome, refusal } from '../../support/fixtures.js';
import { times } from '../../support/load.js';
import { DeleteRole, Erase, Lift, Offboard } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { serverOn, toolCall } from '../../support/scenario.js';

const app = await useAppWithSignIn();
const { provider } = app;
const { prisma } = app.db;
const server = await enabledServer(app);

const use = (token: string, client: Client = app) =>
  outcome(client.gql('{ resourceServers { totalCount } }', {}, token));
const sessionsOf = (subject: string) => prisma.consoleSession.findMany({ where: { user: { subject } } });
const as = (token: string) =>
  serverOn({ ...app, gql: (document, variables) => app.gql(document, variables, token) }, server);

function adminSession(account: string, claims: object = {}) {
  provider.people[account] = { groups: ['staff', 'grantline-admins'], ...claims };
  return sessionOf(app, account);
}

test("an auditor's session reads, and a member's does not", async () => {
  const [auditor, member] = [await sessionOf(app, 'auditor'), await sessionOf(app, 'member')];
  const outcomes = [await use(auditor), await outcome(as(auditor).add('ann', 'editor')), await use(member)];
  expect(outcomes).toEqual(['ok', 'FORBIDDEN', 'FORBIDDEN']);
});

test('signing out ends that session on every replica, and no other', async () => {
  const [token, other, replica] = [
    await adminSession('out'),
    await adminSession('out'),
    await testReplica(app, provider.env),
  ];
  expect(await use(token, replica)).toBe('ok');
  const end = async (token: string) => (await signInStep(app, 'end', { token })).body.ended;
  expect([await end(token), await end(token), await end(ADMIN)]).toEqual([true, false, false]);
  expect([await use(token, replica), await use(other)]).toEqual(['UNAUTHENTICATED', 'ok']);
});

test('a session is kept as a hash, ends after an hour, and is then swept', async () => {
  const [token, live] = [await adminSession('late'), await adminSession('early')];
  const [kept] = await sessionsOf('late');
  expect(JSON.stringify(kept)).not.toContain(token.slice(4));
  expect(kept!.groups).toEqual(['grantline-admins']);
  expect((+kept!.expiresAt - Date.now()) / 60_000).toBeCloseTo(60, 0);
  expect(await sessionSweep.isDue(prisma)).toBe(false);

  await prisma.consoleSession.update({
    where: { tokenHash: kept!.tokenHash },
    data: { expiresAt: new Date(Date.now() - 1_000) },
  });
  expect([await use(token), await sessionSweep.isDue(prisma)]).toEqual(['UNAUTHENTICATED', true]);
  expect(await app.db.transaction((tx) => sessionSweep.step(tx, {}))).toBe(true);
  expect([await sessionsOf('late'), await use(live)]).toEqual([[], 'ok']);
});

test("a user's oldest session makes room for one too many", async () => {
  const oldest = await adminSession('busy');
  const [kept] = await sessionsOf('busy');
  const data = times(LIMITS.sessionsPerUser - 1, (n) => ({
    ...kept!,
    tokenHash: `${n}`,
    expiresAt: new Date(+kept!.expiresAt + 1),
  }));
  await prisma.consoleSession.createMany({ data });
  expect([await use(await adminSession('busy')), await use(oldest)]).toEqual(['ok', 'UNAUTHENTICATED']);
  expect(await sessionsOf('busy')).toHaveLength(LIMITS.sessionsPerUser);
});

test('a group that is taken out of the settings gives its sessions nothing more', async () => {
  const replica = await testReplica(app, { ...provider.env, GRANTLINE_ADMIN_GROUPS: 'others' });
  expect(await use(await sessionOf(app, 'admin'), replica)).toBe('FORBIDDEN');
});

describe('a suspended admin', () => {
  test('loses the console at the next request, and a token from the CLI lifts that', async () => {
    const token = await adminSession('sam');
    const decide = async () =>
      (await app.http('POST', `${server.pdp}/evaluation`, { token, json: toolCall('ann', 'about') })).status;
    await suspend(app, 'sam', { resourceServerId: server.id });
    expect([await use(token), await decide()]).toEqual(['ok', 200]);

    const { id } = await suspend(app, { email: 'sam@example.com' });
    expect([await outcome(app.gql(Lift, { id }, token)), await decide()]).toEqual(['UNAUTHENTICATED', 401]);
    expect((await refusal(sessionOf(app, 'sam'))).message).toMatch(/^You are suspended/);
    await app.gql(Lift, { id }, signJwt({ sub: 'sam' }));
    expect(await use(token)).toBe('ok');
  });

  test('cannot sign in for the first time when the suspension waits for their address', async () => {
    await suspend(app, { email: 'new@example.com' });
    expect((await refusal(adminSession('new'))).message).toMatch(/^You are suspended/);
    expect(await sessionsOf('new')).toEqual([]);
  });

  test("loses the provider's JWTs too, where there is no secret and sessions work all the same", async () => {
    const replica = await testReplica(app, {
      ...provider.env,
      GRANTLINE_ADMIN_JWT_SECRET: '',
      GRANTLINE_ADMIN_JWKS_URL: `${provider.issuer}/jwks`,
      GRANTLINE_ADMIN_JWT_ISSUER: provider.issuer,
      GRANTLINE_PROVIDER_SUBJECT_CLAIM: 'email',
    });
    const jwtOf = (account: string) => provider.accessToken(account, { aud: 'grantline-admin', roles: ['admin'] });
    const tokens = [await jwtOf('by-sub'), await jwtOf('by-claim'), await sessionOf(replica, 'admin')];
    const useAll = () => Promise.all(tokens.map((token) => use(token, replica)));
    expect(await useAll()).toEqual(['ok', 'ok', 'ok']);
    for (const subject of ['by-sub', 'by-claim@example.com']) await suspend(app, subject);
    expect(await useAll()).toEqual(['UNAUTHENTICATED', 'UNAUTHENTICATED', 'ok']);
  });
});

test.each([
  ['offboarding', Offboard],
  ['erasing', Erase],
])('%s ends every session', async (subject, mutation: any) => {
  const token = await adminSession(subject);
  await app.gql(mutation, { user: { subject } });
  expect([await use(token), await sessionsOf(subject)]).toEqual(['UNAUTHENTICATED', []]);
});

describe('the audit log', () => {
  const eventsBy = async (actor: string): Promise<any[]> =>
    (await app.gql(`{ auditEvents(actor: "${actor}") { nodes { action actorEmail after } } }`)).auditEvents.nodes;
  const addressesOf = async (actor: string) => [...new Set((await eventsBy(actor)).map((event) => event.actorEmail))];

  test("has an admin's sign-in and address, in the API and the export, and keeps them after offboarding", async () => {
    const token = await adminSession('kim', { email: '=kim@example.com' });
    await as(token).add('ann', 'publisher');
    await app.gql(DeleteRole, { id: await server.roleId('publisher'), removeBindings: true }, token);
    await app.gql(Offboard, { user: { subject: 'kim' } });
    const events = await eventsBy('kim');
    expect(events.map(({ action }) => action).sort()).toEqual([
      'binding.created',
      'binding.removed',
      'console.signed_in',
      'role.deleted',
    ]);
    expect(events.at(-1).after).toEqual({ role: 'admin', groups: ['grantline-admins'] });
    expect(await addressesOf('kim')).toEqual(['=kim@example.com']);
    const [header, row] = parse((await app.http('GET', '/authsec/audit-events/export?actor=kim')).body);
    expect(header!.join()).toBe('occurred_at,action,actor,resource_server,subject,email,before,after,id,actor_email');
    expect(row!.at(-1)).toBe("'=kim@example.com");
  });

  test("has no address that is not verified, from a session or a JWT, and no member's sign-in", async () => {
    await as(await adminSession('unsure', { email_verified: false })).createKey();
    await as(signJwt({ sub: 'jwt-1', email: 'one@example.com' })).createKey();
    await as(signJwt({ sub: 'jwt-2', email: 'two@example.com', email_verified: true })).createKey();
    await sessionOf(app, 'member');
    const addresses = await Promise.all(['unsure', 'jwt-1', 'jwt-2', 'member'].map(addressesOf));
    expect(addresses).toEqual([[null], [null], ['two@example.com'], []]);
  });

  test("loses an erased admin's address, under any subject but someone else's", async () => {
    const shared = { email: 'ZQ@example.com', email_verified: true };
    await as(await adminSession('zq-admin', shared)).add('bob', 'editor');
    await as(signJwt({ sub: 'pairwise', ...shared })).createKey();
    await as(await adminSession('heir', shared)).createKey();
    await app.gql(Erase, { user: { subject: 'zq-admin' } });
    const backup = await fetch(`${app.url}/backup`, { headers: { authorization: `Bearer ${ADMIN}` } });
    const lines = gunzipSync(await backup.arrayBuffer())
      .toString()
      .split('\n');
    expect(lines.filter((line) => /zq[-@]/i.test(line) && !line.includes('heir'))).toEqual([]);
    expect(await addressesOf('heir')).toEqual(['ZQ@example.com']);
  });
});
