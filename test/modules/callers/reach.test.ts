import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { chunks } from '../../../src/platform/lists.js';
import { useAppWithProvider } from '../../support/app.js';
import { logCalls } from '../../support/calls.js';
import { memberToken } from '../../support/credentials.js';
import { momentBetween } from '../../support/fixtures.js';
import { withGateway } from '../../support/gateway.js';
import { suspend } from '../../support/people.js';
import { guardOf } from '../../support/provider.js';
import { requestsOn } from '../../support/requests.js';
import { newServer, type Server, toolCall, WIKI } from '../../support/scenario.js';
import { type Pools, QUERIED_TYPES, requestsFromSchema } from './any-query.js';

const directoryToken = randomUUID();
const app = await useAppWithProvider({ GRANTLINE_SCIM_TOKEN: directoryToken, GRANTLINE_SCIM_SUBJECT: 'userName' });
const token = memberToken('olga');
const ANN = { email: 'ann@mail.example', email_verified: true };

/** One more of everything that a server can have, for the user whom both servers know and for new ones. */
async function furnish(server: Server, word: string) {
  const resourceServerId = server.id;
  await server.apply({
    scopes: [{ name: word, description: word }],
    tools: [{ name: word, requires: [[word]] }],
    roles: [{ name: word, description: word, scopes: [word, 'write'] }],
    clients: [{ clientId: word, allowedScopes: [word] }],
  });
  const [guard, gateway] = [await guardOf(app, app.provider, server), await withGateway(app, server)];
  await gateway.report([{ name: 'about', description: word }, { name: `${word}-found` }]);
  await gateway.heartbeat(word);
  await guard.logIn({ sub: 'ann', ...ANN, groups: ['staff', word] });
  await guard.logIn({ sub: `${word}-user`, groups: ['staff'] });
  await guard.logIn({ sub: 'bob', _claim_names: { groups: 'source' } });
  for (const user of ['ann', 'bob', `${word}-user`, { email: `${word}@mail.example` }]) await server.setOwner(user);
  await server.add({ email: `${word}@mail.example` }, word, { note: word });
  await server.add('bob', word, { note: word });
  await server.addRule(`${word}-ruled`, word);
  await suspend(app, 'bob', { resourceServerId, note: word });
  const requests = requestsOn(app, server);
  await requests.allow(word);
  await requests.ask(`${word}-user`, { roleName: word, reason: word });
  // Any member, and so any owner, is told of a server while it takes requests.
  await requests.allow(word, null);
  const subjects = ['ann', 'bob', `${word}-user`];
  await logCalls(
    app,
    server,
    subjects.flatMap((subject) =>
      (['refused', 'observed'] as const).map((outcome) => ({ subject, tool: `${word}-found`, outcome })),
    ),
  );
  return {
    role: await server.roleId(word),
    rule: (await server.addRule('staff', word)).id,
    binding: (await server.add('ann', word, { note: word })).id,
    accessToken: await guard.sign({ sub: 'ann' }),
  };
}

const own = await newServer(app);
const other = await newServer(app, WIKI, { slug: 'hidden', name: 'hidden', resourceUri: 'https://hidden.example/mcp' });
await own.setOwner('olga');
await own.login('cy', { email: ANN.email, groups: ['staff'] });
const [ours, theirs] = [await furnish(own, 'plain'), await furnish(other, 'hidden-1')];
await suspend(app, 'ann', { resourceServerId: other.id, note: 'hidden' });
await requestsOn(app, own).allow('plain');
await own.add('olga', 'viewer');
await suspend(app, 'cy', { note: 'hidden' });
await app.http('POST', '/scim/v2/Users', {
  token: directoryToken,
  json: { schemas: ['urn:ietf:params:scim:schemas:core:2.0:User'], userName: 'bob' },
});
const moment = await momentBetween();

const servers = [own.id, own.slug, own.resourceUri, other.id, other.slug, other.resourceUri];
const changesTo = (resourceServerId: string, { role, rule, binding }: typeof ours) => [
  { applyCatalog: { resourceServerId, tools: [{ name: 'experimental', public: true }] } },
  { deleteRole: role },
  { removeGroupRule: rule },
  { removeRoleBindings: [ours.binding, binding] },
  { addGroupRule: { resourceServerId, group: 'hidden-1', roleId: role } },
];
const POOLS: Pools = [
  [/resourceServerId$|^resourceServer\.id$/, servers],
  [/^user\.ref$/, [{ subject: 'bob' }, { subject: 'ann' }, { subject: 'cy' }, { email: ANN.email }]],
  [/\.user$/, [{ subject: 'ann' }, { subject: 'bob' }, { email: ANN.email }]],
  [/\.change$/, [...changesTo(own.id, ours), ...changesTo(other.id, theirs)]],
  [/\.roleId$/, [ours.role, theirs.role]],
  [/tool(\.name)?$/, ['about', 'edit_page']],
  [/^role\.name$/, ['plain', 'hidden-1']],
  [/\.token$/, [ours.accessToken, 'opaque']],
  [/^readToolsList\.text$/, ['{"tools":[{"name":"about"}]}']],
  [/\.search$/, ['ann', 'hid', 'mail.example', 'staff']],
  [/\.after$/, ['']],
  [/^DateTime$/, [moment]],
  [/^String$/, ['ann', 'plain']],
  [/^ID$/, [...Object.values(theirs).slice(0, 3), other.id]],
];
const requests = requestsFromSchema(POOLS, {
  seed: Number(process.env.FC_SEED ?? 7),
  numRuns: Number(process.env.FC_RUNS ?? 2),
});

/** An answer may repeat what the owner gave. The feed's cursor is a place in the whole log. */
async function ask(json: (typeof requests)[number]) {
  const { data, errors } = (await app.http('POST', '/graphql', { token, json })).body;
  delete data?.auditFeed?.cursor;
  delete data?.auditFeed?.hasNextPage;
  const given = JSON.stringify(json.variables);
  return JSON.stringify({ data, errors }).replace(/'([^']+)'/g, (quoted, text) =>
    given.includes(`"${text}"`) ? '…' : quoted,
  );
}

const ROUTES = [
  ['GET', '/authsec/audit-events/export'],
  ['GET', '/authsec/audit-events/export?after=&user_id=ann'],
  ['GET', '/authsec/calls/export'],
  ['GET', '/authsec/calls/export?subject=ann&format=jsonl'],
  ['GET', `${own.rest}/role-bindings`],
  ['GET', `${own.rest}/role-bindings/export`],
  ['POST', `${own.pdp}/search/subject`, toolCall('ann', 'about')],
] as const;

async function askEverything() {
  const answers: { asked: unknown; answer: string }[] = [];
  for (const some of chunks(requests, 8))
    answers.push(...(await Promise.all(some.map(async (asked) => ({ asked, answer: await ask(asked) })))));
  for (const [method, path, json] of ROUTES) {
    const { status, body } = await app.http(method, path, { token, json });
    expect(status, path).toBe(200);
    answers.push({ asked: path, answer: JSON.stringify(body) });
  }
  return answers;
}

const answers = await askEverything();

test("whatever path an owner's query takes, nothing of another server comes back", () => {
  const foreign = new RegExp(
    ['hidden', other.id, theirs.role, theirs.rule, theirs.binding, 'INTERNAL_SERVER_ERROR'].join('|'),
  );
  expect(answers.filter(({ answer }) => foreign.test(answer))).toEqual([]);
});

test('no answer to an owner, not even a count, changes with another server', async () => {
  await furnish(other, 'hidden-2');
  await furnish(await newServer(app), 'hidden-3');
  const later = await askEverything();
  for (const [index, { asked, answer }] of later.entries())
    expect(answer, JSON.stringify(asked)).toBe(answers[index]!.answer);
});

test('the queries met every type that an owner can reach; a new one needs a line in furnish', () => {
  const all = answers.map(({ answer }) => answer).join();
  expect(QUERIED_TYPES.filter((name) => !all.includes(`"__typename":"${name}"`))).toEqual([]);
});
