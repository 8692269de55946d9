import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { writeBackup } from '../../../src/modules/backup/file.js';
import type { Client } from '../../support/client.js';
import { ADMIN } from '../../support/credentials.js';
import { withGateway } from '../../support/gateway.js';
import { Erase, Lift, Offboard } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { guardOf, type Provider } from '../../support/provider.js';
import { takingRequests } from '../../support/requests.js';
import { newServer, toolCall } from '../../support/scenario.js';
import { directoryOn, workAddress } from '../../support/scim.js';

export const AWKWARD_NOTE = 'a "quote", \\N, a\ttab,\r\na line\u2028break, {braces}, Zoë 🔑';

/** Puts a row in every table, and a value in every column. `then` is a moment before the last changes. Tokens need the server's `provider`. */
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
export async function fillDirectory(client: Client) {
  const { ok, patch, addUser, addGroup } = directoryOn(client);
  const user = await addUser('provisioned', { title: AWKWARD_NOTE, ...workAddress('provisioned@example.com') });
  await patch(user.path, { op: 'replace', value: { externalId: 'renamed', active: false } });
  await ok('DELETE', (await addGroup('Staff', [user])).path);
  await addGroup('Staff', [user], { externalId: 'group-1' });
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
