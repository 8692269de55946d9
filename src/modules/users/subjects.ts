import { conflict, type GrantlineError } from '../../platform/errors.js';
import type { Tx } from '../../platform/db/database.js';
import type { User } from '../../platform/db/generated/prisma/client.js';
import { searchTextOf } from '../../platform/search.js';
import { quote } from '../../platform/wording.js';
import { recordAudit, type Write } from '../journal/write.js';
import { lockUser, wholly } from './locks.js';
import { readSuspensions, setActiveInDirectory, suspensionsInForce } from './suspensions/writer.js';

const STAND_IN_NOTE = 'The former subject of a user whom the directory renamed while they were suspended.';

/**
 * Suspends the subject that a suspended user has just lost, under a stand-in user. Tokens that carry it are still
 * about, and would otherwise sign in as a newcomer.
 */
async function closeFormerSubject(write: Write, subject: string): Promise<void> {
  await setActiveInDirectory(write, await lockUser(write.tx, { subject }, wholly), false, STAND_IN_NOTE);
}

/** Says whether the subject is free. A stand-in gives it up, unless it has since signed in or been given something. */
export async function freeSubject(write: Write, subject: string): Promise<boolean> {
  const { tx, now } = write;
  const holder = await tx.user.findUnique({ where: { subject }, select: { id: true } });
  if (!holder) return true;
  await wholly(tx, [holder.id]);
  const isStandIn = await tx.user.count({
    where: {
      id: holder.id,
      firstLoginAt: null,
      auditEvents: { every: { action: 'user.suspended' } },
      directoryUser: null,
      roleBindings: { none: {} },
      suspensions: {
        some: { ...suspensionsInForce(now), source: 'scim', note: STAND_IN_NOTE },
        every: { source: 'scim' },
      },
    },
  });
  if (!isStandIn) return false;
  await setActiveInDirectory(write, holder.id, true);
  await tx.user.update({
    where: holder,
    data: { subject: null, name: null, email: null, emailKey: null, searchText: '', erasedAt: now },
  });
  return true;
}

async function subjectTaken(tx: Tx, subject: string): Promise<GrantlineError> {
  const onlyNamed = await tx.user.count({ where: { subject, firstLoginAt: null, directoryUser: null } });
  const cure =
    ' No one has signed in with it: a grant or a suspension has only named it. Have an admin erase that user, and send this again.';
  return conflict(`Another user has the subject ${quote(subject)}.${onlyNamed ? cure : ''}`);
}

/** The user keeps all that they hold: a trigger takes the new subject to its copies. The user must be locked. */
export async function renameSubject(write: Write, user: User & { subject: string }, subject: string): Promise<User> {
  const { tx } = write;
  if (!(await freeSubject(write, subject))) throw await subjectTaken(tx, subject);
  await tx.formerSubject.createMany({ data: { userId: user.id, subject: user.subject }, skipDuplicates: true });
  await recordAudit(write, [
    { action: 'user.renamed', userId: user.id, before: { subject: user.subject }, after: { subject } },
  ]);
  const renamed = await tx.user.update({
    where: { id: user.id },
    data: { subject, searchText: searchTextOf(subject, user.email, user.name) },
  });
  if ((await readSuspensions(tx, { userId: user.id }, write.now)).length > 0)
    await closeFormerSubject(write, user.subject);
  return renamed;
}
