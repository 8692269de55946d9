import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { enabledServer, held, inHours, momentBetween, outcome, refusal, someone } from '../../support/fixtures.js';
import { setLimits } from '../../support/limits.js';
import { DeleteServer, Lift } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { auditOf, callersOf, tokenScopesOf, userOf } from '../../support/queries.js';
import { login, newServer, type Server, toolCall } from '../../support/scenario.js';

const app = await useApp();

const reasonOn = async (server: Server, subject: string, tool = 'get_page') =>
  (await app.http('POST', `${server.pdp}/evaluation`, { json: toolCall(subject, tool) })).body.context.reason;
const actionsOf = async (subject: string) => (await auditOf(app, { user: { subject } })).map(({ action }) => action);

describe('rule 21', () => {
  test('a suspension closes everything in every read, also of the past, and lifting it restores all', async () => {
    const [server, { subject }] = [await enabledServer(app), someone()];
    await server.login(subject);
    await server.add(subject, 'editor');
    const [access, before] = [await server.access(subject), await momentBetween()];
    const { id } = await suspend(app, subject);
    const during = await momentBetween();

    for (const tool of ['about', 'edit_page', 'missing'])
      expect(await reasonOn(server, subject, tool)).toBe('USER_SUSPENDED');
    expect(
      (await tokenScopesOf(app, { resourceServerId: server.id, subject, consentedScopes: ['read'] })).granted,
    ).toEqual([]);
    const search = await app.http('POST', `${server.pdp}/search/resource`, { json: toolCall(subject, '') });
    expect(search.body.results).toEqual([]);
    const { changeImpact } = await app.gql(`{ changeImpact(resourceServerId: "${server.id}",
      change: { deleteRole: "${await server.roleId('editor')}" }) { usersLosing } }`);
    expect(changeImpact.usersLosing).toBe(0);
    expect(await held(server, subject)).toEqual(['editor manual', 'viewer default']);

    await app.gql(Lift, { id });
    expect([await server.access(subject), await server.access(subject, before)]).toEqual([access, access]);
    expect(await reasonOn(server, subject)).toBe('ALLOWED');
    expect(await server.access(subject, during)).toEqual({ scopes: [], tools: [] });
    for (const tool of ['about', 'edit_page']) {
      expect(await callersOf(app, server, tool, during)).not.toContain(subject);
      expect(await callersOf(app, server, tool)).toContain(subject);
    }
    expect((await actionsOf(subject)).slice(-2)).toEqual(['user.suspended', 'user.suspension_lifted']);
    expect(await outcome(app.gql(Lift, { id }))).toBe('NOT_FOUND');
  });

  test('one on a server leaves the others open, keeps a login from granting there, and ends by itself', async () => {
    const [server, other, { subject }] = [await enabledServer(app), await enabledServer(app), someone()];
    const { id } = await suspend(app, subject, { resourceServerId: server.slug, until: inHours(1) });
    expect([await server.login(subject), await held(other, subject)]).toEqual([[], ['viewer default']]);
    expect([await reasonOn(server, subject), await reasonOn(other, subject)]).toEqual(['USER_SUSPENDED', 'ALLOWED']);
    expect((await server.simulate(subject, 'about', { at: inHours(2) })).reason).toBe('PUBLIC_TOOL');
    await app.db.prisma.suspension.update({ where: { id }, data: { expiresAt: inHours(-1) } });
    expect([await reasonOn(server, subject), await server.login(subject)]).toEqual(['NO_BINDING', ['viewer']]);
  });

  test('while one covers all servers, later ones too, a login changes nothing', async () => {
    const { subject, email, verified } = someone();
    await suspend(app, subject);
    const server = await enabledServer(app);
    await server.add({ email }, 'editor');
    expect(await login(app, subject, { ...verified, name: 'New' })).toMatchObject({ firstLogin: false, granted: [] });
    expect([await actionsOf(subject), await held(server, { email })]).toEqual([['user.suspended'], ['editor manual']]);
    expect(await userOf(app, { subject })).toMatchObject({ email: null, name: null });
    expect(await reasonOn(server, subject, 'about')).toBe('USER_SUSPENDED');
  });

  test('a repeat changes nothing, and other terms never shorten a suspension', async () => {
    const [server, { subject }] = [await newServer(app), someone()];
    await login(app, subject);
    const first = await suspend(app, subject, { note: 'Audit' });
    expect(await suspend(app, subject, { note: 'Audit' })).toEqual({ ...first, warnings: [] });
    const shorter = await suspend(app, subject, { until: inHours(1) });
    expect(shorter.warnings).toEqual([expect.stringContaining('lasts longer')]);
    await app.gql(Lift, { id: shorter.id });
    expect(await reasonOn(server, subject)).toBe('USER_SUSPENDED');
    expect(await refusal(suspend(app, subject, { until: inHours(-1) }))).toMatchObject({
      code: 'BAD_USER_INPUT',
      field: 'until',
    });
    setLimits({ suspensions: 1 });
    expect(await outcome(suspend(app, subject))).toBe('LIMIT_EXCEEDED');
  });

  test('lists filter for suspended users, and forget a deleted server', async () => {
    const [server, other] = [await newServer(app), await newServer(app)];
    for (const name of ['here', 'there', 'free']) await server.add(`listed-${name}`, 'editor');
    await suspend(app, 'listed-here', { resourceServerId: server.id });
    await suspend(app, 'listed-there', { resourceServerId: other.id });
    async function listed(suspended: boolean) {
      const { users, resourceServer } = await app.gql(`{
        users(search: "listed-", suspended: ${suspended}) { nodes { subject } }
        resourceServer(id: "${server.id}") { roleBindings(suspended: ${suspended}) { nodes { user { subject } } } } }`);
      const names = (nodes: any[]) =>
        nodes
          .map((node) => (node.user ?? node).subject.slice(7))
          .sort()
          .join();
      return [names(users.nodes), names(resourceServer.roleBindings.nodes)];
    }
    expect([await listed(true), await listed(false)]).toEqual([
      ['here,there', 'here'],
      ['free', 'free,there'],
    ]);
    await app.gql(DeleteServer, { id: other.id });
    expect(await listed(true)).toEqual(['here', 'here']);
  });
});

describe('rule 22', () => {
  test('by address it reaches the user who has it verified, or waits for whoever claims it', async () => {
    const [server, known, later] = [await enabledServer(app), someone(), someone()];
    await login(app, known.subject, known.verified);
    expect((await suspend(app, { email: known.email.toUpperCase() })).user.subject).toBe(known.subject);

    expect((await suspend(app, { email: later.email })).warnings).toEqual([expect.stringContaining('waits')]);
    expect((await login(app, later.subject, later.verified)).granted).toEqual([]);
    expect(await reasonOn(server, later.subject, 'about')).toBe('USER_SUSPENDED');
    expect(await actionsOf(later.subject)).toContain('user.suspension_claimed');
  });

  test('an address that signed-in users have only unverified is a conflict that names them', async () => {
    const subjects = ['first\nunverified', 'second-unverified'];
    for (const subject of subjects) await login(app, subject, { email: 'Émile@Mail.example', name: 'Émile' });
    expect(await refusal(suspend(app, { email: 'éMILE@mail.example' }))).toMatchObject({
      code: 'CONFLICT',
      message: expect.stringMatching(/first.unverified.*second-unverified/),
    });
    await login(app, 'verified-one', { email: 'émile@mail.example', emailVerified: true });
    expect((await suspend(app, { email: 'Émile@mail.example' })).user.subject).toBe('verified-one');
  });

  test('a subject that has never signed in may be mistyped, and the answer says so', async () => {
    expect((await suspend(app, someone().subject)).warnings).toEqual([expect.stringContaining('No one has signed in')]);
  });
});
