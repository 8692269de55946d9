import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { vi } from 'vitest';
import { writeBackup } from '../../../src/modules/backup/file.js';
import { purge } from '../../../src/modules/removals/purge.js';
import type { App } from '../../support/app.js';
import type { Client } from '../../support/client.js';
import { ADMIN, memberToken, signJwt } from '../../support/credentials.js';
import { withGateway } from '../../support/gateway.js';
import { DeleteServer, Erase, Lift, Offboard } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { guardOf, type Provider } from '../../support/provider.js';
import { takingRequests } from '../../support/requests.js';
import { newServer, toolCall } from '../../support/scenario.js';
import { directoryOn, workAddress } from '../../support/scim.js';

export const AWKWARD_NOTE = 'a "quote", \\N, a\ttab,\r\na line\u2028break, {braces}, Zoë 🔑';

/** Fills what the API alone can fill. `then` is a moment before the last changes. Tokens need the server's `provider`. */
export async function fillEveryTable(client: Client, provider?: Provider) {
  const server = await newServer(client, undefined, {
    slug: 'wiki',
    name: 'Wiki',
    resourceUri: 'https://wiki.example/mcp',
    audiences: ['api://wiki'],
    scopePrefix: 'api://wiki/',
  });
  await server.apply({
    scopes: [{ name: 'read', description: 'Reads pages' }],
    tools: [{ name: 'get_page', description: 'Gets a page' }],
    roles: [{ name: 'viewer', description: 'Reads', scopes: ['read'] }],
    clients: [{ clientId: 'desktop', name: 'Desktop', allowedScopes: ['read'] }],
  });
  await server.setPolicy({ enabled: true });
  await server.add({ email: 'claimed@example.com' }, 'publisher');
  await server.add({ email: 'waiting@example.com' }, 'editor');
  await server.login('user-1', { name: 'User One' });
  await server.login('user-2', { email: 'Claimed@example.com', emailVerified: true });
  const terms = { note: AWKWARD_NOTE, startsAt: '2020-01-01T00:00:00.123Z', expiresAt: '2999-01-01T00:00:00.456Z' };
  await server.add('user-3', 'owner', terms);
  const removed = await server.add('user-1', 'editor', terms);
  const { key, report, heartbeat } = await withGateway(client, server);
  await heartbeat('1.0.0');
  await report([{ name: 'get_page' }, { name: 'experimental' }]);
  await report([{ name: 'get_page', description: AWKWARD_NOTE }]);
  await server.removeRule(await server.addRule('former', 'owner'));
  await server.addRule('editors', 'editor');
  await server.setOwner('user-3');
  const requests = await takingRequests(client, server);
  await requests.approve(await requests.ask('asker', { reason: AWKWARD_NOTE }), { note: AWKWARD_NOTE });
  await server.login('member', { groups: ['editors'] });
  if (provider) {
    const guard = await guardOf(client, provider, server);
    for (const groups of [['former'], ['editors']]) await guard.logIn({ sub: 'member', groups });
  }
  await sleep(5);
  const then = new Date().toISOString();
  await sleep(5);
  await server.remove(removed);
  await server.apply({ tools: [{ name: 'get_page', requires: [['admin']] }] });
  await server.setPolicy({ enabled: false });
  await client.gql(Lift, {
    id: (
      await suspend(client, 'user-1', {
        resourceServerId: server.id,
        note: AWKWARD_NOTE,
        until: '2090-01-01T00:00:00Z',
      })
    ).id,
  });
  for (const subject of ['leaver', 'forgotten'])
    await server.login(subject, { email: `${subject}@example.com`, emailVerified: true });
  await client.gql(Offboard, { user: { subject: 'leaver' } });
  await client.gql(Erase, { user: { subject: 'forgotten' } });
  await client.gql('{ auditFeed { cursor } }');
  await client.gql('mutation { dismissAllDriftEvents(resourceServerId: "wiki") }');
  return { server, then, key };
}

/** The tables and columns that only SCIM fills. The server needs `SCIM_ENV`. */
async function fillDirectory(client: Client) {
  const { ok, patch, addUser, addGroup } = directoryOn(client);
  const user = await addUser('provisioned', { title: AWKWARD_NOTE, ...workAddress('provisioned@example.com') });
  await patch(user.path, { op: 'replace', value: { externalId: 'renamed', active: false } });
  await ok('DELETE', (await addGroup('Staff', [user])).path);
  await addGroup('Staff', [user], { externalId: 'group-1' });
}

/** The tables that only jobs fill. A purge is left unfinished, and put off so that the rows stay as they are. */
async function fillJobs(app: App) {
  const { job, horizon, trimmedName, trimmedActor } = app.db.prisma;
  const unfinished = vi.spyOn(purge, 'step').mockImplementation(() => sleep(20, false));
  const withAddress = signJwt({ email: 'admin@example.com', email_verified: true });
  await app.gql(DeleteServer, { id: (await newServer(app)).id }, withAddress);
  await job.updateMany({ data: { runAt: new Date('2999-01-01') } });
  unfinished.mockRestore();
  await horizon.create({ data: { record: 'audit_log', keptFrom: new Date(0), feedCursor: '0.0' } });
  await trimmedName.create({ data: { name: 'Former', user: { connect: { subject: 'user-1' } } } });
  await trimmedActor.create({ data: { actor: 'former-admin' } });
}

/** Puts a row in every table of a backup, and a value in every column. */
export async function fillWholeSchema(app: App, provider: Provider) {
  const sample = await fillEveryTable(app, provider);
  await fillDirectory(app);
  await fillJobs(app);
  return sample;
}

/** What the API says about the sample, now and at `then`. */
export async function answersOf(client: Client, { then, key }: { then: string; key: string }) {
  const decide = async (subject: string) =>
    (await client.http('POST', '/pdp/wiki/access/v1/evaluation', { token: key, json: toolCall(subject, 'edit_page') }))
      .body.decision;
  const data = await client.gql(
    `query ($then: DateTime) {
      resourceServer(id: "wiki") {
        accessPolicy { enabled version updatedAt defaultRole { name } }
        now: userAccess(user: { subject: "user-1" }) { tools }
        then: userAccess(user: { subject: "user-1" }, at: $then) { tools }
        claimed: userAccess(user: { subject: "user-2" }) { scopes }
        roleBindings { nodes { id note startsAt expiresAt createdAt role { name } user { subject email } } }
        driftEvents(includeDismissed: true) { nodes { type dismissedBy } }
      }
      auditEvents(first: 100) { totalCount nodes { id action actor occurredAt before after } }
    }`,
    { then },
  );
  return {
    ...data.resourceServer,
    audit: data.auditEvents,
    decisions: [await decide('user-1'), await decide('user-3')],
  };
}

/** `answersOf`, and what rests on the tables that came after version 0.1.0. The server needs `SCIM_ENV`. */
export async function allAnswersOf(client: Client, sample: { then: string; key: string }) {
  const reasons: Record<string, string> = {};
  for (const subject of ['member', 'leaver', 'renamed', 'forgotten']) {
    const json = toolCall(subject, 'edit_page');
    const { body } = await client.http('POST', '/pdp/wiki/access/v1/evaluation', { token: sample.key, json });
    reasons[subject] = body.context.reason;
  }
  const data = await client.gql(
    `query ($then: DateTime) {
      wiki: resourceServer(id: "wiki") {
        audiences scopePrefix
        asker: userAccess(user: { subject: "asker" }, at: $then) { scopes }
        groupRules { nodes { id memberCount role { name } } }
        role(name: "editor") { requestableHours }
      }
      accessRequests { nodes { id status reason note decidedBy expiresAt } }
      retention { auditLogFrom }
    }`,
    { then: sample.then },
  );
  const owned = await client.gql('{ resourceServers { nodes { slug } } }', {}, memberToken('user-3'));
  const list = async (kind: string) =>
    (await directoryOn(client).get(`/${kind}?excludedAttributes=meta.location`)).Resources;
  const directory = { users: await list('Users'), groups: await list('Groups') };
  return { ...(await answersOf(client, sample)), ...data, reasons, owned: owned.resourceServers.nodes, directory };
}

/** What `allAnswersOf` must say of `fillWholeSchema`. */
export const RIGHT_ANSWERS = {
  now: { tools: ['about'] },
  then: { tools: ['about', 'edit_page', 'get_page'] },
  decisions: [false, true],
  reasons: { member: 'ALLOWED', leaver: 'USER_SUSPENDED', renamed: 'USER_SUSPENDED', forgotten: 'NO_BINDING' },
  wiki: { asker: { scopes: ['write'] }, groupRules: { nodes: [{ memberCount: 1 }] } },
  accessRequests: { nodes: [{ status: 'APPROVED', reason: AWKWARD_NOTE }] },
  owned: [{ slug: 'wiki' }],
  directory: {
    users: [{ externalId: 'renamed', active: false, title: AWKWARD_NOTE }],
    groups: [{ externalId: 'group-1', members: [{ display: 'provisioned@corp.example' }] }],
  },
};

export async function download({ url }: Client) {
  const reply = await fetch(`${url}/backup`, { headers: { authorization: `Bearer ${ADMIN}` } });
  if (!reply.ok) throw new Error(await reply.text());
  return Buffer.from(await reply.arrayBuffer());
}

export const linesOf = (backup: Buffer) => gunzipSync(backup).toString().trimEnd().split('\n');

export const rowsOf = (backup: Buffer): { table: string; row: any }[] =>
  linesOf(backup)
    .slice(1, -1)
    .map((line) => JSON.parse(line));

/** A whole file, with a true checksum, of whatever rows. */
export async function backupOf(migration: string, rows: { table: string; row: object }[]) {
  async function* batches() {
    for (const { table, row } of rows) yield { table, rows: [JSON.stringify(row)] };
  }
  let text = '';
  for await (const part of writeBackup(migration, batches())) text += part;
  return gzipSync(text);
}
