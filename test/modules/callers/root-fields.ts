import type { Client } from '../../support/client.js';
import { inHours } from '../../support/fixtures.js';
import { DeleteScope } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { driftOf } from '../../support/queries.js';
import { takingRequests } from '../../support/requests.js';
import { newServer, WIKI } from '../../support/scenario.js';

export type CallerKind =
  | 'admin'
  | 'auditor'
  | 'provider'
  | 'runtime key'
  | "another server's key"
  | 'owner'
  | "another server's owner"
  | 'suspended owner'
  | 'member'
  | 'suspended member'
  | 'revoked key'
  | 'wrong token'
  | 'nobody';

/** For what is aimed at the furnished server. */
export const READERS: CallerKind[] = ['admin', 'auditor', 'owner'];
export const WRITERS: CallerKind[] = ['admin', 'owner'];
/** For what gives an owner only what is theirs. */
export const LISTERS: CallerKind[] = [...READERS, "another server's owner"];
/** For what a member may do on the furnished server, and for what they may do anywhere. */
export const MEMBERS_HERE: CallerKind[] = [...LISTERS, 'member'];
export const MEMBERS: CallerKind[] = [...MEMBERS_HERE, 'suspended owner'];
/** For what no owner may. */
export const OVERSEERS: CallerKind[] = ['admin', 'auditor'];
export const ADMINS: CallerKind[] = ['admin'];

/** A server with one of everything. */
export async function furnishedServer(app: Client) {
  const server = await newServer(app, { ...WIKI, clients: [{ clientId: 'desktop', allowedScopes: [] }] });
  await app.gql(DeleteScope, { id: server.id, name: 'publish' });
  await server.login(`signed-in-${server.slug}`);
  const { ask } = await takingRequests(app, server);
  return {
    ...server,
    request: await ask(`asker-${server.slug}`),
    membersRequest: await ask('member-1'),
    binding: await server.add('ann', 'editor'),
    key: await server.createKey(),
    drift: (await driftOf(app, server))[0]!,
    waiting: await server.add({ email: `${server.slug}@mail.example` }, 'owner'),
    suspension: await suspend(app, 'bob', { resourceServerId: server.id }),
    rule: await server.addRule('staff', 'editor'),
    spareBinding: await server.add('dee', 'editor'),
    spareRole: await server.roleId('blocked'),
  };
}

/** Each root field with who may use it, arguments that succeed in this order, and who is told that there is no such thing. */
export function rootFields({
  id,
  slug,
  binding,
  key,
  drift,
  spareRole,
  spareBinding,
  waiting,
  suspension,
  rule,
  request,
  membersRequest,
}: Awaited<ReturnType<typeof furnishedServer>>): Record<string, [CallerKind[], object, CallerKind[]?]> {
  const resourceServerId = id;
  const user = { subject: 'ann' };
  const scope = { name: 'extra', description: 'More', implies: ['read'] };
  const tool = { name: 'extra', description: 'More', requires: [['read']] };
  const role = { name: 'extra', description: 'More', scopes: ['read'] };
  const client = { clientId: 'extra', name: 'More', allowedScopes: ['read'] };
  const token = { clientId: 'desktop', consentedScopes: ['read'] };
  const terms = { note: 'Why', startsAt: inHours(1), expiresAt: inHours(2) };
  const settings = (name: string) => ({
    slug: `${slug}-${name}`,
    name,
    resourceUri: `https://${slug}.example/${name}`,
  });
  return {
    viewer: [MEMBERS, {}],
    myAccess: [MEMBERS, {}],
    accessRequests: [MEMBERS, {}],
    resourceServer: [LISTERS, { id }],
    resourceServers: [LISTERS, {}],
    user: [LISTERS, { ref: user }],
    users: [LISTERS, { search: 'ann' }],
    groups: [LISTERS, {}],
    group: [OVERSEERS, { id: 'staff' }],
    directory: [OVERSEERS, {}],
    identityProvider: [LISTERS, {}],
    checkInstallation: [OVERSEERS, {}],
    checkAccessToken: [READERS, { token: 'opaque', resourceServerId }],
    callLog: [LISTERS, {}],
    auditEvents: [LISTERS, {}],
    auditFeed: [LISTERS, {}],
    retention: [LISTERS, {}],
    webhook: [OVERSEERS, {}],
    sendTestWebhook: [ADMINS, {}],
    retryWebhookEvents: [ADMINS, {}],
    discardFailedWebhookEvents: [ADMINS, {}],
    simulateAccess: [READERS, { input: { resourceServerId, user, tool: 'about', ...token } }],
    changeImpact: [READERS, { resourceServerId, change: { deleteRole: spareRole } }],
    tokenScopes: [[...READERS, 'provider'], { input: { resourceServerId, ...user, ...token } }],
    recordFirstLogin: [
      ['provider'],
      { input: { ...user, email: 'ann@mail.example', emailVerified: true, name: 'Ann' } },
    ],
    registerResourceServer: [ADMINS, { input: settings('new') }],
    updateResourceServer: [WRITERS, { input: { id, name: 'Renamed' } }],
    setServerOwner: [ADMINS, { input: { resourceServerId, user, owner: true } }],
    createRole: [WRITERS, { input: { resourceServerId, ...role } }],
    applyCatalog: [
      WRITERS,
      { input: { resourceServerId, scopes: [scope], tools: [tool], roles: [role], clients: [client] } },
    ],
    saveScope: [WRITERS, { input: { resourceServerId, ...scope } }],
    saveTool: [WRITERS, { input: { resourceServerId, ...tool } }],
    saveClient: [WRITERS, { input: { resourceServerId, ...client } }],
    updateRole: [WRITERS, { input: { id: spareRole, ...role, name: 'renamed' } }],
    updateAccessPolicy: [WRITERS, { input: { resourceServerId } }],
    addException: [WRITERS, { input: { resourceServerId, user, roleId: spareRole, ...terms } }],
    updateException: [WRITERS, { input: { id: binding.id, ...terms } }],
    moveException: [WRITERS, { input: { id: waiting.id, user: { subject: `signed-in-${slug}` } } }],
    setRoleRequestable: [WRITERS, { input: { roleId: spareRole, maxHours: 2 } }],
    withdrawAccessRequest: [['member'], { id: membersRequest.id }, ["another server's owner", 'suspended owner']],
    requestAccess: [
      MEMBERS_HERE.filter((caller) => caller !== 'auditor'),
      { input: { resourceServerId, roleName: 'editor', reason: 'Why', hours: 1 } },
    ],
    decideAccessRequest: [WRITERS, { input: { id: request.id, approve: true, note: 'Why', hours: 1 } }],
    addGroupRule: [WRITERS, { input: { resourceServerId, group: 'staff', roleId: spareRole } }],
    removeGroupRule: [WRITERS, { id: rule.id }],
    suspendUser: [WRITERS, { input: { resourceServerId, user, note: 'Why', until: inHours(1) } }],
    liftSuspension: [WRITERS, { id: suspension.id }],
    offboardUser: [ADMINS, { input: { user: { subject: `leaver-${slug}` }, note: 'Why' } }],
    eraseUser: [ADMINS, { input: { user: { subject: `signed-in-${slug}` } } }],
    importExceptions: [WRITERS, { input: { resourceServerId, csv: 'subject,role\nbob,editor' } }],
    createRuntimeKey: [WRITERS, { resourceServerId, name: 'extra' }],
    dismissDriftEvent: [WRITERS, { id: drift.id }],
    dismissAllDriftEvents: [WRITERS, { resourceServerId }],
    removeRoleBinding: [WRITERS, { id: binding.id }],
    removeRoleBindings: [WRITERS, { ids: [spareBinding.id] }],
    deleteScope: [WRITERS, { resourceServerId, name: 'admin' }],
    deleteTool: [WRITERS, { resourceServerId, name: 'about' }],
    deleteClient: [WRITERS, { resourceServerId, name: 'desktop' }],
    deleteRole: [WRITERS, { id: spareRole, removeBindings: true }],
    revokeRuntimeKey: [WRITERS, { id: key.id }],
    deleteResourceServer: [ADMINS, { id }],
  };
}
