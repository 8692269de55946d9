import { describe, expect, test } from 'vitest';
import { graphql } from '../../generated/index.js';
import { startApp, useApp } from '../../support/app.js';
import { enabledServer, outcome } from '../../support/fixtures.js';
import { EditRole, EditServer } from '../../support/mutations.js';
import { previewOf, tokenScopesOf } from '../../support/queries.js';
import { newServer, toolCall, WIKI } from '../../support/scenario.js';
import { POSTGRES_URL } from '../../support/storage.js';

const Trace = graphql(`
  query DecisionWithTrace($input: SimulateAccessInput!) {
    simulateAccess(input: $input) {
      explanation
      trace {
        bindings {
          source
          role {
            name
          }
        }
        afterRole
        afterClient
        afterConsent
        missingScopes
      }
    }
  }
`);

const app = await useApp();
const catalog = {
  ...WIKI,
  tools: [...WIKI.tools, { name: 'either', requires: [['read'], ['write', 'publish']] }],
  clients: [
    { clientId: 'reader', allowedScopes: ['read'] },
    { clientId: 'console', allowedScopes: ['admin'] },
  ],
};
const server = await enabledServer(app, catalog);
const strict = await newServer(app, catalog, { requireRegisteredClient: true });
await server.login('vic');
for (const one of [server, strict]) await one.add('olga', 'owner');

describe('rule 15', () => {
  test.each([
    ['consent is expanded', 'olga', ['admin'], undefined, ['admin', 'publish', 'write'], []],
    ['the role is expanded', 'olga', ['write'], undefined, ['write'], []],
    ["the client's scopes are expanded", 'olga', ['read', 'write'], 'console', ['write'], ['read']],
    ['the role narrows', 'vic', ['read', 'admin'], undefined, ['read'], ['admin']],
    ['an unregistered client narrows nothing', 'olga', ['read'], 'Console', ['read'], []],
    ['no consent is no scopes', 'olga', [], undefined, [], []],
    ['an unknown scope is withheld', 'olga', ['openid', 'read', 'read'], undefined, ['read'], ['openid']],
    ['an unknown user has no scopes', 'nobody', ['read'], undefined, [], ['read']],
  ])('%s', async (_, subject, consentedScopes, clientId, granted, withheld) => {
    expect(await tokenScopesOf(app, { resourceServerId: server.id, subject, consentedScopes, clientId })).toEqual({
      granted,
      withheld,
      claim: granted.join(' '),
    });
  });

  test('with requireRegisteredClient a real call or token that names no client gets nothing, but a review may', async () => {
    await strict.add('nameless', 'viewer');
    const call = toolCall('nameless', 'get_page');
    const post = async (path: string, json: object) => (await app.http('POST', `${strict.pdp}/${path}`, { json })).body;
    expect((await post('evaluation', call)).context.reason).toBe('CLIENT_NOT_REGISTERED');
    const batch = {
      ...call,
      context: { agent: catalog.clients[0]!.clientId },
      evaluations: [{}, { context: { scope: 'read' } }],
    };
    expect(
      (await post('evaluations', batch)).evaluations.map(
        (item: any) => item.context.reason === 'CLIENT_NOT_REGISTERED',
      ),
    ).toEqual([false, true]);
    const token = { resourceServerId: strict.id, subject: 'nameless', consentedScopes: ['read'] };
    expect((await tokenScopesOf(app, token)).granted).toEqual([]);
    expect((await strict.simulate('nameless', 'get_page')).reason).toBe('ALLOWED');
    expect((await post('search/resource', call)).results).toContainEqual({ type: 'tool', id: 'get_page' });
  });

  test('with requireRegisteredClient an unregistered client gets nothing, not even a public tool', async () => {
    const granted = async (clientId: string) =>
      (await tokenScopesOf(app, { resourceServerId: strict.id, subject: 'olga', consentedScopes: ['read'], clientId }))
        .granted;
    expect([await granted('reader'), await granted('stranger'), await granted('')]).toEqual([['read'], [], []]);
    expect(await strict.simulate('olga', 'about', { clientId: 'stranger' })).toMatchObject({
      allowed: false,
      reason: 'CLIENT_NOT_REGISTERED',
    });
    expect((await strict.simulate('olga', 'missing', { clientId: 'stranger' })).reason).toBe('UNKNOWN_TOOL');
  });

  test('the preview expands the chosen role and the viewer role, and counts the tools', async () => {
    expect(await previewOf(app, server, await server.roleId('owner'))).toMatchObject({
      enabled: true,
      role: { name: 'owner' },
      toolCounts: { total: 6, public: 1, mapped: 4, unmapped: 1, allowed: 5 },
      scopeCount: 4,
      defaultRoleGrants: ['admin', 'publish', 'read', 'write'],
      viewerScopes: ['read'],
    });
  });

  test('the preview warns of a disabled policy, an empty default role and unmapped tools', async () => {
    const bare = await newServer(app, { tools: [{ name: 'a' }, { name: 'b' }, { name: 'c' }] });
    expect((await previewOf(app, bare)).warnings).toEqual(
      [/disabled/, /default role has no scopes/, /3 tools are unmapped/].map((text) => expect.stringMatching(text)),
    );
  });
});

test.each([
  ['nobody', 'about', { consentedScopes: [] }, 'PUBLIC_TOOL', []],
  ['nobody', 'experimental', {}, 'UNMAPPED_TOOL', []],
  ['nobody', 'get_page', { consentedScopes: [] }, 'NO_BINDING', []],
  ['vic', 'edit_page', { clientId: 'reader', consentedScopes: [] }, 'ROLE_LACKS_SCOPE', []],
  ['olga', 'edit_page', { clientId: 'reader', consentedScopes: [] }, 'CLIENT_LACKS_SCOPE', []],
  ['olga', 'publish_page', { consentedScopes: ['write'] }, 'CONSENT_LACKS_SCOPE', ['publish', 'write']],
  ['olga', 'either', { clientId: 'console', consentedScopes: [] }, 'CONSENT_LACKS_SCOPE', ['publish', 'write']],
  ['vic', 'either', { consentedScopes: ['write', 'publish'] }, 'CONSENT_LACKS_SCOPE', ['read']],
  ['olga', 'either', { consentedScopes: ['admin'] }, 'ALLOWED', []],
])('rule 16: %s calling %s with %j is %s, with step-up %j', async (subject, tool, token, reason, stepUpScopes) => {
  const allowed = ['ALLOWED', 'PUBLIC_TOOL'].includes(reason);
  expect(await server.simulate(subject, tool, token)).toEqual({ allowed, reason, stepUpScopes });
});

test('a simulation shows the scopes left after each gate, and says what would change the verdict', async () => {
  const input = {
    resourceServerId: server.id,
    user: { subject: 'olga' },
    tool: 'publish_page',
    clientId: 'console',
    consentedScopes: ['read', 'write'],
  };
  expect((await app.gql(Trace, { input })).simulateAccess).toEqual({
    explanation: expect.stringMatching(/lacks 'publish'.*consent/),
    trace: {
      bindings: [{ source: 'MANUAL_ADMIN', role: { name: 'owner' } }],
      afterRole: ['admin', 'publish', 'read', 'write'],
      afterClient: ['admin', 'publish', 'write'],
      afterConsent: ['write'],
      missingScopes: ['publish'],
    },
  });
});

describe('rule 18', () => {
  test('a decision sees each kind of write once it is acknowledged, on another replica too', async ({
    onTestFinished,
  }) => {
    const own = await enabledServer(app);
    const replica = POSTGRES_URL ? await startApp(app.storage.env) : undefined;
    if (replica) onTestFinished(replica.stop);
    const { secret: token } = await own.createKey();
    const json = toolCall('ann', 'get_page', { agent: 'desktop' });
    const reason = async () =>
      (await (replica ?? app).http('POST', `${own.pdp}/evaluation`, { token, json })).body.context.reason;
    // Others keep statements in flight, which a later decision must not join.
    let busy = true;
    const others = [1, 2].map(async () => {
      while (busy) await reason();
    });
    const viewer = await own.roleId('viewer');
    const steps: [() => Promise<unknown>, string][] = [
      [() => own.login('ann'), 'ALLOWED'],
      [() => app.gql(EditRole, { input: { id: viewer, scopes: ['admin'] } }), 'ROLE_LACKS_SCOPE'],
      [() => own.apply({ scopes: [{ name: 'admin', implies: ['read'] }] }), 'ALLOWED'],
      [() => app.gql(EditServer, { input: { id: own.id, requireRegisteredClient: true } }), 'CLIENT_NOT_REGISTERED'],
      [() => own.apply({ clients: [{ clientId: 'desktop', allowedScopes: [] }] }), 'CLIENT_LACKS_SCOPE'],
      [async () => own.remove((await own.bindings('ann'))[0]!), 'NO_BINDING'],
      [() => own.apply({ tools: [{ name: 'get_page', public: true }] }), 'PUBLIC_TOOL'],
    ];
    const seen = [];
    for (const [write] of steps) seen.push(await write().then(reason));
    busy = false;
    await Promise.all(others);
    expect(seen).toEqual(steps.map(([, expected]) => expected));
  });

  test('when the database cannot be read, a call that was just allowed is an error', async ({ onTestFinished }) => {
    const evaluate = () => app.http('POST', `${server.pdp}/evaluation`, { json: toolCall('vic', 'get_page') });
    expect((await evaluate()).body.decision).toBe(true);
    await app.db.prisma.$executeRaw`ALTER TABLE role_bindings RENAME TO out_of_reach`;
    // The embedded engine answers from memory, which now cannot follow a change.
    await app.db.prisma.$executeRaw`UPDATE out_of_reach SET valid_from = valid_from`;
    onTestFinished(
      async () => void (await app.db.prisma.$executeRaw`ALTER TABLE out_of_reach RENAME TO role_bindings`),
    );
    const { status, body } = await evaluate();
    expect(status).toBeGreaterThanOrEqual(500);
    expect(JSON.stringify(body)).not.toMatch(/decision|role_bindings/);
    expect(
      await outcome(tokenScopesOf(app, { resourceServerId: server.id, subject: 'vic', consentedScopes: ['read'] })),
    ).not.toBe('ok');
  });
});
