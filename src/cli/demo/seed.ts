import { hashSecret } from '../../modules/callers/runtime-key.js';
import { recordHeartbeat } from '../../modules/catalog/discovery/contact.js';
import { recordReport } from '../../modules/catalog/discovery/report.js';
import { applyCatalog } from '../../modules/catalog/edits.js';
import { addException } from '../../modules/grants/exceptions/exceptions.js';
import type { ExceptionRequest } from '../../modules/grants/exceptions/rules.js';
import { addGroupRule } from '../../modules/grants/group-rules/group-rules.js';
import { getPolicy, updatePolicy } from '../../modules/grants/policy/policy.js';
import type { BindingKey } from '../../modules/grants/rules/binding.js';
import { recordLogin } from '../../modules/login/login.js';
import { offboardUser } from '../../modules/removals/people.js';
import { createRuntimeKey } from '../../modules/servers/runtime-keys/runtime-keys.js';
import { registerServer, updateServer } from '../../modules/servers/servers.js';
import type { UserRef } from '../../modules/users/input.js';
import { suspendUser } from '../../modules/users/suspensions/suspensions.js';
import type { Context, Store } from '../../platform/context.js';
import { DAY_MS } from '../../platform/period.js';
import { seedCalls } from './calls.js';
import { seedRequests } from './requests.js';

const USERS = 12;

const tools = (requires: string[], ...names: string[]): { name: string; requires: string[][] }[] =>
  names.map((name) => ({ name, requires: [requires] }));

const NOTES = {
  scopes: [
    { name: 'notes:read', description: 'Read and search notes' },
    { name: 'notes:write', description: 'Create and edit notes', implies: ['notes:read'] },
    { name: 'notes:share', description: 'Share notes outside the team' },
    { name: 'notes:admin', description: 'Delete notes and manage notebooks', implies: ['notes:write', 'notes:share'] },
  ],
  tools: [
    { name: 'ping', public: true },
    ...tools(['notes:read'], 'list_notes', 'read_note', 'search_notes'),
    ...tools(['notes:write'], 'create_note', 'edit_note'),
    ...tools(['notes:read', 'notes:share'], 'share_note'),
    ...tools(['notes:admin'], 'delete_note', 'archive_notebook'),
    { name: 'export_all' },
  ],
  roles: [
    { name: 'viewer', description: 'Reads notes', scopes: ['notes:read'] },
    { name: 'editor', description: 'Writes notes', scopes: ['notes:write'], requestableHours: 720 },
    {
      name: 'sharer',
      description: 'Shares notes outside the team',
      scopes: ['notes:read', 'notes:share'],
      requestableHours: 168,
    },
    { name: 'manager', description: 'Does everything', scopes: ['notes:admin'], requestableHours: 8 },
    { name: 'no-scopes', description: 'No scopes, and keeps the default role away', scopes: [] },
  ],
  clients: [
    { clientId: 'desktop-assistant', name: 'Desktop assistant', allowedScopes: ['notes:admin'] },
    { clientId: 'digest-bot', name: 'Daily digest', allowedScopes: ['notes:read'] },
  ],
};

const BILLING = {
  scopes: [{ name: 'invoices:read' }, { name: 'invoices:refund', implies: ['invoices:read'] }],
  tools: [...tools(['invoices:read'], 'list_invoices', 'get_invoice'), ...tools(['invoices:refund'], 'refund_invoice')],
  roles: [
    { name: 'viewer', scopes: ['invoices:read'] },
    { name: 'accountant', scopes: ['invoices:refund'] },
  ],
};

const listed = (name: string, description: string, annotations?: object): object => ({
  name,
  description,
  inputSchema: { type: 'object', properties: { id: { type: 'string' } } },
  annotations,
});
const READS = { readOnlyHint: true };
const TICKET_TOOLS = [
  listed('search_tickets', 'Finds tickets by their text.', READS),
  listed('create_ticket', 'Opens a ticket.', { destructiveHint: false }),
  listed('add_comment', 'Adds a comment to a ticket.', { destructiveHint: false }),
  listed('delete_ticket', 'Deletes a ticket for good.', { destructiveHint: true }),
  listed('run_macro', 'Runs a saved macro.'),
];

/** A server behind a gateway, with its tools still to be mapped. Since the first report, one has changed and one has gone. */
async function seedGateway(admin: Context): Promise<void> {
  const server = 'tickets';
  await registerServer(admin, { slug: server, name: 'Tickets', resourceUri: 'https://tickets.example/mcp' });
  await updatePolicy(admin, { resourceServerId: server, enabled: true });
  const { secret } = await createRuntimeKey(admin, { resourceServerId: server, name: 'sample' });
  const gateway: Context = { ...admin, caller: { kind: 'runtime', keyHash: hashSecret(secret), servers: [] } };
  const report = (...more: object[]): Promise<unknown> =>
    recordReport(gateway, { server, body: JSON.stringify({ tools: [...TICKET_TOOLS, ...more], resources: true }) });
  await report(listed('get_ticket', 'Gets a ticket.', READS), listed('list_queues', 'Lists the queues.', READS));
  await report(listed('get_ticket', 'Gets a ticket, and marks it as read for everyone.', { destructiveHint: false }));
  await recordHeartbeat(gateway, { server, version: 'sample' });
}

type Terms = Omit<ExceptionRequest, keyof BindingKey>;

const inDays = (days: number): Date => new Date(Date.now() + days * DAY_MS);

/** Fills an empty database with sample servers and numbered users, through the same use cases as the API. */
export async function seedDemo(store: Store): Promise<void> {
  if ((await store.db.prisma.auditEvent.count()) > 0) return;
  const admin: Context = { store, caller: { kind: 'admin', subject: 'demo-admin', servers: 'all' } };
  const provider: Context = { store, caller: { kind: 'provider', servers: 'all' } };
  for (const [slug, name, catalog] of [
    ['notes', 'Team notes', NOTES],
    ['billing', 'Billing', BILLING],
  ] as const) {
    await registerServer(admin, { slug, name, resourceUri: `https://${slug}.example/mcp` });
    await applyCatalog(admin, { resourceServerId: slug, ...catalog });
    await updatePolicy(admin, { resourceServerId: slug, enabled: true });
  }
  await updatePolicy(admin, { resourceServerId: 'billing', enabled: false });
  await seedGateway(admin);

  for (let index = 1; index <= USERS; index++) {
    const number = String(index).padStart(2, '0');
    const login = {
      subject: `user-${number}`,
      email: `user${number}@example.com`,
      emailVerified: true,
      name: `Sample User ${number}`,
      groups: ['staff', ...(index > 9 ? ['documentation'] : []), ...(index % 6 === 0 ? ['finance'] : [])],
    };
    await recordLogin(provider, login, () => ({}));
  }

  async function roleOn(resourceServerId: string, name: string): Promise<{ resourceServerId: string; roleId: string }> {
    const { catalog } = await getPolicy(admin, resourceServerId);
    return { resourceServerId, roleId: catalog.entries.role.get(name)?.id ?? '' };
  }
  await addGroupRule(admin, { ...(await roleOn('notes', 'editor')), group: 'documentation' });
  await addGroupRule(admin, { ...(await roleOn('billing', 'viewer')), group: 'finance' });

  async function grant(server: string, user: UserRef, role: string, terms: Terms): Promise<void> {
    await addException(admin, { ...(await roleOn(server, role)), user, ...terms });
  }
  await grant('notes', { subject: 'user-02' }, 'manager', { note: 'Maintains the notebooks' });
  await grant('notes', { subject: 'user-01' }, 'editor', { note: 'Drafted the release notes' });
  await grant('notes', { subject: 'user-09' }, 'manager', { note: 'Moved the old notebooks' });
  await grant('notes', { subject: 'user-03' }, 'editor', { note: 'On call this month', expiresAt: inDays(6) });
  await grant('notes', { subject: 'user-04' }, 'no-scopes', { note: 'Has no need of the notes', replaceDefault: true });
  await grant('notes', { subject: 'user-05' }, 'editor', {
    note: 'Holiday cover',
    startsAt: inDays(10),
    expiresAt: inDays(24),
  });
  await grant('notes', { email: 'new.hire@example.com' }, 'editor', { note: 'Starts next month' });
  await grant('billing', { subject: 'user-06' }, 'accountant', { note: 'Quarter close', expiresAt: inDays(30) });
  await suspendUser(admin, { user: { subject: 'user-07' }, note: 'Account under review', until: inDays(3) });
  await offboardUser(admin, { user: { subject: 'user-08' }, note: 'Left the company' });

  // An exception that waits for an address which its owner has not verified.
  const unverified = { subject: 'user-13', email: 'contractor@example.com', name: 'Sample User 13' };
  await recordLogin(provider, unverified, () => ({}));
  await grant('notes', { email: unverified.email }, 'editor', { note: 'Writes the handbook' });

  await updateServer(admin, { id: 'billing', enforcement: 'observe' });
  await seedCalls(admin);
  await seedRequests(admin);
}
