import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { inHours, passHours } from '../../support/fixtures.js';
import { suspend } from '../../support/people.js';
import { takingRequests } from '../../support/requests.js';
import { newServer, type Server } from '../../support/scenario.js';

const app = await useApp();

const send = async (server: Server, body: string, query = '') =>
  (
    await app.http('POST', `${server.rest}/role-bindings/import${query}`, {
      body,
      headers: { 'content-type': 'text/csv' },
    })
  ).body;
const at = (line: number, message: RegExp) => ({ line, message: expect.stringMatching(message) });
const rolesOf = async (server: Server, subject: string) =>
  (await server.bindings(subject)).map(({ role }) => role.name).sort();

async function withDefault(...subjects: string[]) {
  const server = await newServer(app);
  await server.setPolicy({ enabled: true });
  for (const subject of subjects) await server.login(subject);
  return server;
}

test('an expiry for the whole file lasts through its day, and a bad option stops everything', async () => {
  const server = await newServer(app);
  for (const [query, error] of [
    ['role=edtior', /did you mean 'editor'/],
    ['role=editor&expires_at=2001-01-01', /has passed/],
    ['role=editor&expires_at=03/04/2090', /ambiguous/],
    ['role=editor&expires_at=', /not a date/],
    ['role=editor&expires_at=2090-01-01&remove=true', /at once/],
  ] as const) {
    expect((await send(server, 'a@example.com', `?${query}`)).error).toMatch(error);
  }
  expect(await server.bindings()).toEqual([]);
  await send(server, 'a@example.com', '?role=editor&expires_at=2090-03-31&time_zone=Asia/Tokyo');
  expect(await server.bindings()).toMatchObject([{ expiresAt: '2090-03-31T15:00:00.000Z' }]);
  await send(server, 'a@example.com', '?role=editor&expires_at=2090-03-31T10:00:00%2B01:00&time_zone=Asia/Tokyo');
  expect(await server.bindings()).toMatchObject([{ expiresAt: '2090-03-31T09:00:00.000Z' }]);
});

test('an export gives less elsewhere too, and its ended rows are skipped there', async () => {
  const [home, away] = [await withDefault(), await withDefault('less')];
  await home.add('less', 'blocked', { replaceDefault: true });
  await home.add('ended', 'editor', { expiresAt: inHours(1) });
  await passHours(app, home, 2);
  const { body: csv } = await app.http('GET', `${home.rest}/role-bindings/export?source=manual`);
  expect(await send(home, csv)).toMatchObject({ unchanged: 2, updated: 0 });
  expect(await send(away, csv)).toMatchObject({
    applied: true,
    created: 1,
    skipped: 1,
    waiting: 0,
    warnings: [at(2, /skipped/)],
  });
  expect([await rolesOf(away, 'less'), await rolesOf(away, 'ended')]).toEqual([['blocked'], []]);
});

test('an ended row says so when the user keeps the exception', async () => {
  const server = await newServer(app);
  await server.add('kept', 'editor');
  expect((await send(server, 'subject,role,expires\nkept,editor,2001-01-01')).warnings).toEqual([at(2, /user keeps/)]);
});

test('a row sets and clears replace_default on an exception that exists, and a file without the column keeps it', async () => {
  const server = await withDefault('flag');
  await server.add('flag', 'blocked');
  const flag = async () => (await app.http('GET', `${server.rest}/role-bindings/export`)).body.trim().split(',').at(-1);
  expect(await send(server, 'subject,role,replace_default\nflag,blocked,TRUE')).toMatchObject({
    updated: 1,
    warnings: [],
  });
  await send(server, 'subject,role,note\nflag,blocked,why');
  expect([await rolesOf(server, 'flag'), await flag()]).toEqual([['blocked'], 'true']);
  expect(await send(server, 'subject,role,replace_default\nflag,blocked,')).toMatchObject({
    updated: 1,
    warnings: [at(2, /no longer replaces/)],
  });
  expect(await flag()).toBe('false');
});

test('rows that miss their person say so, and those who have not logged in are counted', async () => {
  const server = await newServer(app);
  await server.login('w-verified', { email: 'verified@example.com', emailVerified: true });
  await server.login('w-unverified', { email: 'unverified@example.com' });
  for (const subject of ['w-suspended', 'w-elsewhere', 'w-later']) await server.login(subject);
  await suspend(app, 'w-suspended');
  await suspend(app, 'w-elsewhere', { resourceServerId: (await newServer(app)).id });
  await suspend(app, 'w-later', { until: inHours(1) });
  const csv = `User Id,Primary email,starts_at
00u1,Verified@example.com,
w-verified,verified@example.com,
,unverified@example.com,
w-suspended,,
w-elsewhere,,
w-later,,2090-01-01
,guest#EXT#@example.com,`;
  const warnings = [at(2, /belongs to 'w-verified'/), at(4, /unverified/), at(5, /suspended/), at(8, /guest/)];
  for (const query of ['&dry_run=true', '', '']) {
    expect(await send(server, csv, `?role=editor${query}`)).toMatchObject({ waiting: 3, warnings });
  }
});

test('whether a role adds nothing is judged on what the whole file leaves', async () => {
  const server = await withDefault('n1', 'n2');
  const csv = 'subject,role,replace_default\nn1,editor,\nn1,owner,\nn2,viewer,\nn2,publisher,true\n';
  expect((await send(server, csv)).warnings).toEqual([at(2, /'editor' adds nothing/)]);
});

test('a removal takes only exceptions, adds no user, and says what access remains', async () => {
  const server = await withDefault('r-plain', 'r-default', 'r-more');
  for (const subject of ['r-plain', 'r-more', 'r-only']) await server.add(subject, 'editor');
  await server.add('r-more', 'owner');
  const csv = 'subject,role\nr-plain,editor\nr-default,viewer\nr-more,editor\nr-only,editor\nr-nobody,editor\n';
  const [users, before] = [await app.db.prisma.user.count(), await server.bindings()];
  expect((await send(server, `${csv}r-plain,edtior`, '?remove=true')).applied).toBe(false);
  expect((await send(server, csv, '?remove=true&dry_run=true')).removed).toBe(3);
  expect(await server.bindings()).toEqual(before);

  expect(await send(server, csv, '?remove=true')).toMatchObject({
    applied: true,
    removed: 3,
    unchanged: 2,
    warnings: [
      at(3, /by default/),
      at(4, /'owner'.*loses nothing/),
      at(5, /next login grants/),
      at(6, /Nothing to remove/),
    ],
  });
  expect((await server.bindings()).map(({ role }) => role.name).sort()).toEqual([
    'owner',
    'viewer',
    'viewer',
    'viewer',
  ]);
  expect(await app.db.prisma.user.count()).toBe(users);
});

test('a common warning is cut short, says so, and hides no other kind', async () => {
  const server = await newServer(app);
  const ended = Array.from({ length: 250 }, (_, index) => `u${index}@example.com,2001-01-01\n`).join('');
  const { warnings, warningCount } = await send(server, `email,expires\n${ended}g#EXT#@example.com,`, '?role=editor');
  expect([warnings.length, warningCount]).toEqual([101, 251]);
  expect(warnings.slice(-2)).toEqual([at(101, /150 later rows/), at(252, /guest/)]);
});

test('a role that a group gives counts among what the user keeps', async () => {
  const server = await newServer(app);
  await server.addRule('importers', 'editor');
  await server.login('grouped', { groups: ['importers'] });
  const file = 'subject,role\ngrouped,editor';
  expect((await send(server, file)).warnings).toEqual([at(2, /adds nothing to 'editor'/)]);
  expect((await send(server, file, '?remove=true')).warnings).toEqual([at(2, /keeps 'editor', and so loses nothing/)]);
});

test('a removal says that the default returns exactly when the next login grants it', async () => {
  const server = await takingRequests(app, await withDefault());
  const subjects = ['d-plain', 'd-approved', 'd-scheduled', 'd-suspended'];
  for (const subject of subjects) await server.add(subject, 'publisher');
  await server.approve(await server.ask('d-approved'));
  await server.add('d-scheduled', 'viewer', { startsAt: inHours(1) });
  await suspend(app, 'd-suspended', { resourceServerId: server.id });

  const { warnings } = await send(server, ['subject', ...subjects].join('\n'), '?remove=true&role=publisher');
  expect(warnings.filter(({ message }: any) => message.includes('next login'))).toEqual([at(2, /'viewer'/)]);
  expect(await Promise.all(subjects.map((subject) => server.login(subject)))).toEqual([['viewer'], [], [], []]);
});
