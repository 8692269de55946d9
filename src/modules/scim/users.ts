import { isDeepStrictEqual } from 'node:util';
import { type Context, transact } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import type { DirectoryUser, Prisma, User } from '../../platform/db/generated/prisma/client.js';
import { advisoryLock } from '../../platform/db/locks.js';
import { conflict, limitExceeded } from '../../platform/errors.js';
import { isId, newId } from '../../platform/identifiers.js';
import { idArgs } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { quote } from '../../platform/wording.js';
import { useCase } from '../callers/use-case.js';
import { renameCaller } from '../calls/writer.js';
import { beginWrite, recordAudit, type Write } from '../journal/write.js';
import { claimWaiting, lockWaitingAddress } from '../login/waiting-address.js';
import { offboard } from '../removals/people.js';
import { lockPolicies } from '../servers/lookup.js';
import { besideImports, lockUser, type UserLock, wholly } from '../users/locks.js';
import { saveProfile } from '../users/profile.js';
import { emailKey } from '../users/rules/email.js';
import { type Profile, sameProfile } from '../users/rules/profile.js';
import { renameSubject } from '../users/subjects.js';
import { readSuspensions, setActiveInDirectory } from '../users/suspensions/writer.js';
import { directoryOf } from './directory.js';
import { nameIn, type Person, readPerson } from './person.js';
import { invalidValue } from './protocol/errors.js';
import { readOperations } from './protocol/operations.js';
import { applyPatch } from './protocol/patch.js';
import { USER } from './protocol/schemas.js';
import { type Values } from './protocol/values.js';
import { change, creation, noSuchResource } from './resources.js';

type Provisioned = Omit<DirectoryUser, 'attributes'> & { attributes: Values; user: User & { subject: string } };

/** Changes of one resource take turns, so what is read here holds, unless an admin erases the user. */
async function lockResource(tx: Tx, id: string): Promise<Provisioned> {
  await advisoryLock(tx, 'scimUsers', id, 'exclusive');
  const found = isId(id) && (await tx.directoryUser.findUnique({ where: { id }, include: { user: true } }));
  if (!found) throw noSuchResource(USER, id);
  return found as Provisioned;
}

async function lockItsUser(tx: Tx, { id, userId }: Provisioned, lock: UserLock): Promise<Provisioned['user']> {
  if (!(await lock(tx, [userId]))) throw noSuchResource(USER, id);
  return (await tx.user.findUniqueOrThrow({ where: { id: userId } })) as Provisioned['user'];
}

/** The locks that come before the user's own, for a change that may verify an address. Returns what waits for it. */
async function lockAddressOf(tx: Tx, { email }: Person): Promise<string | undefined> {
  await lockPolicies(tx, 'shared');
  return email === null ? undefined : lockWaitingAddress(tx, emailKey(email));
}

async function columnsFor(
  tx: Tx,
  { userName, externalId, addresses, attributes }: Person,
  id?: string,
): Promise<Pick<DirectoryUser, 'userNameKey' | 'externalId' | 'addresses'> & { attributes: Prisma.InputJsonObject }> {
  const userNameKey = userName.toLowerCase();
  const namesake = await tx.directoryUser.findUnique({ where: { userNameKey }, select: { id: true } });
  if (namesake && namesake.id !== id) throw conflict(`A user with the userName ${quote(userName)} exists already.`);
  return { userNameKey, externalId, addresses, attributes: attributes as Prisma.InputJsonObject };
}

/** What the directory has never given, a login's word stands for. `formerName` is the one that it gave last. */
function profileOf(user: User, { email, name }: Pick<Person, 'email' | 'name'>, formerName: string | null): Profile {
  const stays = email === null && (user.emailKey === null || user.emailKey !== user.directoryAddress);
  return {
    ...(stays ? { email: user.email, emailKey: user.emailKey } : { email, emailKey: email && emailKey(email) }),
    name: name === formerName ? user.name : name,
  };
}

async function saveProfileOf(
  write: Write,
  user: User,
  person: Person,
  formerName: string | null,
  waitingId?: string,
): Promise<void> {
  // An admin who offboarded the user has released their address, and it is not the directory's to take back.
  const isOffboarded =
    (await readSuspensions(write.tx, { userId: user.id, source: 'offboarding' }, write.now)).length > 0;
  const email = isOffboarded ? null : person.email;
  const [profile, directoryAddress] = [profileOf(user, { ...person, email }, formerName), email && emailKey(email)];
  if (!sameProfile(user, profile)) await saveProfile(write, user, profile, 'user.updated');
  if (directoryAddress !== user.directoryAddress)
    await write.tx.user.update({ where: { id: user.id }, data: { directoryAddress } });
  if (email !== null && waitingId) await claimWaiting(write, waitingId, user.id);
}

// Other attributes are only named, as erasing could not find them in an event.
const describe = ({ userName, externalId = null }: Values): object => ({ userName, externalId });

/** Adopts the user who has the subject, if there is one. It is no login, so it grants no default role. Returns the ID. */
export const createUser = useCase('provision', creation, (context, { body }): Promise<string> => {
  const person = readPerson(body, directoryOf(context.store).subject);
  return transact(context, async (tx) => {
    const waitingId = await lockAddressOf(tx, person);
    const userId = await lockUser(tx, { subject: person.subject }, wholly);
    const { directoryUser, ...user } = await tx.user.findUniqueOrThrow({
      where: { id: userId },
      include: { directoryUser: true },
    });
    if (directoryUser) throw conflict(`A user with the subject ${quote(person.subject)} exists already.`);
    const write = await beginWrite(tx, context.caller);
    const [id, columns] = [newId(write.now), await columnsFor(tx, person)];
    await tx.directoryUser.create({ data: { id, userId, ...columns, createdAt: write.now, modifiedAt: write.now } });
    await recordAudit(write, [{ action: 'user.provisioned', userId, after: describe(person.attributes) }]);
    await saveProfileOf(write, user, person, null, waitingId);
    await setActiveInDirectory(write, userId, person.active ?? true);
    return id;
  });
});

async function saveAttributes(
  write: Write,
  { id, userId, attributes: before }: Provisioned,
  person: Person,
  hasChanged: boolean,
): Promise<void> {
  const { tx, now } = write;
  const after = person.attributes;
  const changed = Object.keys({ ...before, ...after }).filter((name) => !isDeepStrictEqual(before[name], after[name]));
  if (changed.length === 0 && !hasChanged) return;
  await tx.directoryUser.update({ where: { id }, data: { ...(await columnsFor(tx, person, id)), modifiedAt: now } });
  const states = { before: describe(before), after: { ...describe(after), changed } };
  if (changed.length > 0) await recordAudit(write, [{ action: 'user.attributes_changed', userId, ...states }]);
}

function updateUser(context: Context, id: string, edit: (attributes: Values) => Person): Promise<void> {
  return transact(context, async (tx) => {
    const resource = await lockResource(tx, id);
    const [person, formerName] = [edit(resource.attributes), nameIn(resource.attributes)];
    // A deactivation mostly changes nothing else, and then need not wait for an import.
    const isSameUser =
      person.subject === resource.user.subject &&
      (person.email && emailKey(person.email)) === resource.user.directoryAddress &&
      sameProfile(resource.user, profileOf(resource.user, person, formerName));
    const waitingId = isSameUser ? undefined : await lockAddressOf(tx, person);
    const user = await lockItsUser(tx, resource, isSameUser ? besideImports : wholly);
    const write = await beginWrite(tx, context.caller);

    const wasActive = (await readSuspensions(tx, { userId: user.id, source: 'scim' }, write.now)).length === 0;
    const active = person.active ?? wasActive;
    await saveAttributes(write, resource, person, active !== wasActive);
    if (active !== wasActive) await setActiveInDirectory(write, user.id, active);
    if (isSameUser) return;
    const isRenamed = person.subject !== user.subject;
    await saveProfileOf(
      write,
      isRenamed ? await renameSubject(write, user, person.subject) : user,
      person,
      formerName,
      waitingId,
    );
    if (isRenamed) await renameCaller(tx, user.subject, person.subject);
  });
}

/** A body without `active`, or without the external ID that is the subject, leaves it as it is. */
export const replaceUser = useCase('provision', change, (context, { id, body }): Promise<void> => {
  const { subject } = directoryOf(context.store);
  return updateUser(context, id, ({ externalId }) =>
    readPerson(body, subject, subject === 'externalId' ? { externalId } : {}),
  );
});

export const patchUser = useCase('provision', change, (context, { id, body }): Promise<void> => {
  const operations = readOperations(USER, id, body);
  if (operations.length > LIMITS.scimUserOperations)
    throw limitExceeded(`A patch of a user may have at most ${LIMITS.scimUserOperations} operations.`);
  return updateUser(context, id, (attributes) => {
    const patched = applyPatch(attributes, operations);
    if (patched.active === null) throw invalidValue('active', 'cannot be removed; set it to true or false');
    return readPerson(patched, directoryOf(context.store).subject);
  });
});

/** Offboards the user under the directory's own suspension, which creating them again lifts. */
export const deleteUser = useCase('provision', idArgs, (context, { id }): Promise<void> =>
  transact(context, async (tx) => {
    const resource = await lockResource(tx, id);
    await lockPolicies(tx, 'shared');
    const user = await lockItsUser(tx, resource, wholly);
    const write = await beginWrite(tx, context.caller);
    await offboard(write, user, 'scim', null);
    await tx.directoryUser.delete({ where: { id } });
    await tx.user.update({ where: { id: user.id }, data: { directoryAddress: null } });
    await recordAudit(write, [
      { action: 'user.deprovisioned', userId: user.id, before: describe(resource.attributes) },
    ]);
  }),
);
