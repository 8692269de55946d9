import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { signJwt } from '../../support/credentials.js';
import { Suspend } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { newServer } from '../../support/scenario.js';
import { useCli } from './support.js';

const app = await useApp();
const { run, save } = useCli(app.url);
const [wiki, other] = [await newServer(app), await newServer(app)];

const signIn = (subject: string, emailVerified = true) =>
  wiki.login(subject, { email: `${subject}@example.com`, emailVerified });
const isBlocked = async (subject: string, server = wiki) =>
  (await server.simulate(subject, 'about')).reason === 'USER_SUSPENDED';
const saying = (status: number, text: RegExp) => ({ status, stdout: expect.stringMatching(text) });

test('a suspension covers all servers whatever the environment says, and lifting tells what still holds', async () => {
  await signIn('ann');
  const env = { GRANTLINE_SERVER: wiki.slug };
  expect(await run('users suspend --email ann@example.com --until 2090-03-31', env)).toMatchObject(
    saying(0, /ann@example.com \(ann\): suspended everywhere until 2090-04-01T00:00/),
  );
  expect(await isBlocked('ann', other)).toBe(true);
  expect(await run(`users lift --subject ann -s ${wiki.id}`)).toMatchObject(
    saying(1, /FAILED.*stays suspended everywhere/s),
  );
  await suspend(app, 'ann', { resourceServerId: wiki.id });
  expect(await run('users lift --subject ann', env)).toMatchObject(saying(0, /lifted.*stays suspended on wiki-/s));
  expect([await isBlocked('ann'), await isBlocked('ann', other)]).toEqual([true, false]);
});

test('lifting says when there is nothing to lift, or no such person', async () => {
  await signIn('free');
  save('lift.csv', 'subject\nfree\nfere\n');
  expect(await run('users lift lift.csv')).toMatchObject(
    saying(1, /free: has no suspension.*fere: FAILED: There is no such user/s),
  );
});

test('a bad line or a dry run does nothing; otherwise everyone is tried, and a failure is the exit code', async () => {
  for (const subject of ['first', 'wrong', 'last']) await signIn(subject);
  await signIn('unsure', false);
  await wiki.add('last', 'editor');
  const csv =
    'User Id,Primary email\nfirst,\n00u1,wrong@example.com\n,unsure@example.com\n,last@example.com\n,First@example.com\n';
  save('bad.csv', `${csv},nonsense\n`);
  save('leavers.csv', csv);
  const statuses = async (more: string) => {
    const { status, stdout } = await run(`users offboard leavers.csv --json${more}`);
    return [status, ...JSON.parse(stdout).people.map((person: any) => person.status)];
  };
  const expected = [1, 'done', 'failed', 'failed', 'done', 'unchanged'];
  const users = await app.db.prisma.user.count();

  expect(await run('users offboard bad.csv')).toMatchObject(saying(1, /^bad.csv:7: .*Nothing was done/s));
  expect(await statuses(' --dry-run')).toEqual(expected);
  expect(await isBlocked('first')).toBe(false);
  expect(await statuses('')).toEqual(expected);
  expect(await Promise.all(['first', 'wrong', 'unsure', 'last'].map((one) => isBlocked(one)))).toEqual([
    true,
    false,
    false,
    true,
  ]);
  expect([await wiki.bindings('last'), await app.db.prisma.user.count()]).toEqual([[], users]);
});

test('erasing needs --yes, and says what goes and what stays', async () => {
  await signIn('gone', false);
  await suspend(app, 'gone');
  await wiki.add({ email: 'gone@example.com' }, 'editor');
  expect(await run('users erase --subject gone')).toMatchObject({ status: 1, stderr: expect.stringMatching(/--yes/) });
  expect(await isBlocked('gone')).toBe(true);
  expect(await run('users erase --subject gone --yes')).toMatchObject(
    saying(0, /erased.*suspension goes with them.*waits for the address 'gone@example.com'/s),
  );
  expect(await app.db.prisma.user.count({ where: { subject: 'gone' } })).toBe(0);
});

test('an admin whom only the audit log knows is erased', async () => {
  await app.gql(Suspend, { input: { user: { subject: 'anyone' } } }, signJwt({ sub: 'former-admin' }));
  expect(await run('users erase --subject former-admin --yes')).toMatchObject(saying(0, /erased/));
  expect(await run('users erase --subject former-admin --dry-run')).toMatchObject(saying(1, /no such user/));
});

test('a list is granted, a grant that missed is shown and moved, and the list is taken back', async () => {
  await signIn('missed', false);
  save('team.txt', 'Missed <missed@example.com>; new@example.com');
  const command = `exceptions import team.txt -s ${wiki.slug} --role editor`;
  expect(await run(`${command} --expires-at 2090-03-31`)).toMatchObject(
    saying(0, /^team.txt:1: warning: .*unverified.*first login: 2 rows.*2 created.*with 1 warning/s),
  );
  expect((await run(`check edit_page -s ${wiki.slug} --email missed@example.com`)).stdout).toMatch(
    /warning: .*unverified/,
  );
  expect(await run(`exceptions move -s ${wiki.slug} --from-email missed@example.com --to missed`)).toMatchObject(
    saying(0, /editor: moved to missed/),
  );
  expect(await wiki.bindings('missed')).toMatchObject([{ expiresAt: '2090-04-01T00:00:00.000Z' }]);
  expect(await run(`${command} --remove`)).toMatchObject(saying(0, /unverified.*1 removed, 1 unchanged/s));
});
