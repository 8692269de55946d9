import type { Tx } from '../../platform/db/database.js';
import type { AuditEvent, User } from '../../platform/db/generated/prisma/client.js';
import { idOf } from '../../platform/paging.js';
import { DIRECTORY_ACTOR, PROVIDER_ACTOR, RETENTION_ACTOR } from '../callers/permissions.js';
import { forgetCaller } from '../calls/writer.js';
import type { Write } from '../journal/write.js';
import { forgetAddresses, wholly } from '../users/locks.js';
import { emailKey, looksLikeEmail } from '../users/rules/email.js';
import { anonymousName } from '../users/rules/profile.js';
import { freeSubject } from '../users/subjects.js';
import { suspensionsInForce } from '../users/suspensions/writer.js';
import { anonymous, identityIn, namesInDirectory, redactor } from './rules.js';

type Redact = (text: string) => string;

/** Where an admin's subject is kept as the one who acted: a column, or a field of a JSON column. */
const ACTORS: [table: string, column: string, field?: string][] = [
  ['audit_events', 'before', 'createdBy'],
  ['audit_events', 'after', 'createdBy'],
  ['audit_events', 'actor'],
  ['role_bindings', 'assignment_metadata', 'assigned_by'],
  ['role_binding_history', 'assignment_metadata', 'assigned_by'],
  ['suspensions', 'created_by'],
  ['server_owners', 'created_by'],
  ['group_rules', 'created_by'],
  ['access_requests', 'decided_by'],
  ['runtime_keys', 'created_by'],
  ['drift_events', 'actor'],
  ['drift_events', 'dismissed_by'],
  ['webhook_events', 'actor'],
  ['jobs', 'payload', 'actor'],
];

/** Whether an event's actor is a person's subject, and not a name of Grantline's own making. */
const namesPerson = (actor: string): boolean =>
  ![DIRECTORY_ACTOR, PROVIDER_ACTOR, RETENTION_ACTOR].includes(actor) && !/^(gateway|erased):/.test(actor);

/** A trim moves an actor from the first place to the second, so they are read in this order. */
export const hasActed = async (tx: Tx, actor: string): Promise<boolean> =>
  namesPerson(actor) &&
  ((await tx.auditEvent.findFirst({ where: { actor }, select: { id: true } })) !== null ||
    (await tx.trimmedActor.findUnique({ where: { actor } })) !== null);

async function eraseActor(tx: Tx, subject: string, userId: string): Promise<void> {
  // Most users never acted, and some of these tables would have to be read whole.
  if (!(await hasActed(tx, subject))) return;
  for (const [table, column, field] of ACTORS) {
    const sql = field
      ? `UPDATE ${table} SET "${column}" = jsonb_set("${column}", '{${field}}', to_jsonb($2::text)) WHERE "${column}" ->> '${field}' = $1`
      : `UPDATE ${table} SET ${column} = $2 WHERE ${column} = $1`;
    await tx.$executeRawUnsafe(sql, subject, anonymousName(userId));
  }
  await tx.trimmedActor.deleteMany({ where: { actor: subject } });
}

/** By address too, as the user may have acted under another subject; but not where that subject is someone else. */
async function eraseActorAddress(tx: Tx, subject: string | null, addresses: string[]): Promise<void> {
  const isTheirs = (actor: string, email: string): string => `${email} IS NOT NULL AND (${actor} = $1::text
    OR lower(${email}) = ANY(ARRAY(SELECT lower(unnest($2::text[])))) AND NOT EXISTS (SELECT FROM users WHERE subject = ${actor}))`;
  for (const sql of [
    `UPDATE audit_events SET actor_email = NULL WHERE ${isTheirs('actor', 'actor_email')}`,
    `UPDATE jobs SET payload = payload - 'actorEmail' WHERE ${isTheirs("payload ->> 'actor'", "payload ->> 'actorEmail'")}`,
  ])
    await tx.$executeRawUnsafe(sql, subject, addresses);
}

/** Sets the columns that the rows have, besides `id`. */
async function updateRows(tx: Tx, table: string, rows: readonly object[]): Promise<void> {
  if (!rows[0]) return;
  const columns = Object.keys(rows[0]).filter((column) => column !== 'id');
  await tx.$executeRawUnsafe(
    `UPDATE ${table} t SET ${columns.map((column) => `"${column}" = given."${column}"`).join(', ')}
     FROM json_populate_recordset(NULL::${table}, $1::text::json) given WHERE t.id = given.id`,
    JSON.stringify(rows),
  );
}

async function redactNotes(tx: Tx, where: { userId: { in: string[] } }, redact: Redact): Promise<void> {
  const redacted = ({ id, assignmentMetadata }: { id: string; assignmentMetadata: unknown }): object => ({
    id,
    assignment_metadata: anonymous(assignmentMetadata, redact),
  });
  // These are bindings to deleted roles, which wait to be purged. They go first, as a purge moves them into the history.
  const bindings = await tx.roleBinding.findMany({ where });
  await updateRows(
    tx,
    'role_bindings',
    bindings.map((row) => ({ ...redacted(row), subject: null, search_text: null })),
  );
  await updateRows(tx, 'role_binding_history', (await tx.bindingHistory.findMany({ where })).map(redacted));
  const suspensions = await tx.suspension.findMany({ where });
  await updateRows(
    tx,
    'suspensions',
    suspensions.map(({ id, note }) => ({ id, subject: null, released_address: null, note: note && redact(note) })),
  );
  const requests = await tx.accessRequest.findMany({ where });
  await updateRows(
    tx,
    'access_requests',
    requests.map(({ id, reason, note }) => anonymous({ id, reason, note }, redact) as object),
  );
}

/** The rows of the addresses that the user claimed, and of those that they had and for which nothing waits any more. */
async function lockAddressRows({ tx, now }: Write, userId: string, addresses: string[]): Promise<User[]> {
  const idle = { subject: null, claimedById: null, emailKey: { in: addresses } };
  await wholly(tx, (await tx.user.findMany({ where: idle, select: { id: true } })).map(idOf));
  const holdsNothing = {
    roleBindings: { none: { role: { deletedAt: null } } },
    suspensions: { none: suspensionsInForce(now) },
    serverOwners: { none: {} },
  };
  return tx.user.findMany({
    where: { id: { not: userId }, OR: [{ claimedById: userId }, { ...idle, ...holdsNothing }] },
  });
}

/** Takes every subject, name and address that a user has had out of every table. The user must be locked. */
export async function eraseIdentity(write: Write, user: User): Promise<void> {
  const { tx, now } = write;
  // A purge that has read the user's bindings must not write their notes back afterwards.
  await tx.$executeRaw`SELECT 1 FROM jobs FOR UPDATE`;
  const eventsOf = (userIds: string[]): Promise<AuditEvent[]> =>
    tx.auditEvent.findMany({ where: { userId: { in: userIds } } });
  const terms = new Set(
    [user, ...(await eventsOf([user.id])).flatMap(({ before, after }) => [before, after])].flatMap(identityIn),
  );
  // After the events, here and below, as a trim may be moving names out of them.
  for (const { name } of await tx.trimmedName.findMany({ where: { userId: user.id } })) terms.add(name);
  const provisioned = await tx.directoryUser.findUnique({ where: { userId: user.id } });
  for (const term of provisioned ? namesInDirectory(provisioned) : []) terms.add(term);
  const addresses = [...terms].filter(looksLikeEmail).map(emailKey);
  const rows = [user, ...(await lockAddressRows(write, user.id, addresses))];
  const [ids, redact] = [rows.map(idOf), redactor([...terms, ...rows.flatMap(identityIn)])];

  await tx.user.updateMany({
    where: { id: { in: ids } },
    data: {
      subject: null,
      email: null,
      emailKey: null,
      name: null,
      directoryAddress: null,
      searchText: '',
      erasedAt: now,
    },
  });
  await redactNotes(tx, { userId: { in: ids } }, redact);
  const events = (await eventsOf(ids)).map(({ id, before, after }) => ({
    id,
    before: anonymous(before, redact),
    after: anonymous(after, redact),
  }));
  await updateRows(tx, 'audit_events', events);
  const undelivered = await tx.webhookEvent.findMany({ where: { userId: { in: ids } } });
  await updateRows(
    tx,
    'webhook_events',
    undelivered.map(({ id, details }) => ({ id, details: anonymous(details, redact) })),
  );
  await tx.trimmedName.deleteMany({ where: { userId: { in: ids } } });
  await forgetAddresses(tx, addresses);
  // A token's fingerprint could confirm who this was.
  await tx.tokenLogin.deleteMany({ where: { userId: user.id } });
  await tx.directoryUser.deleteMany({ where: { userId: user.id } });
  const subjects = user.subject === null ? [] : [user.subject];
  // A former subject may be someone else's by now.
  for (const { subject } of await tx.formerSubject.findMany({ where: { userId: user.id } }))
    if (await freeSubject(write, subject)) subjects.push(subject);
  await tx.formerSubject.deleteMany({ where: { userId: user.id } });
  for (const subject of new Set([user.subject, ...subjects])) await eraseActorAddress(tx, subject, addresses);
  for (const subject of subjects) {
    await eraseActor(tx, subject, user.id);
    await forgetCaller(tx, subject);
  }
}
