import { z } from 'zod';
import type { Context } from '../../../platform/context.js';
import type { Tx } from '../../../platform/db/database.js';
import type { RoleBinding } from '../../../platform/db/generated/prisma/client.js';
import { lockAddresses, lockServer, lockUsers, readClock } from '../../../platform/db/locks.js';
import { type GrantlineError, notFound } from '../../../platform/errors.js';
import { isId } from '../../../platform/identifiers.js';
import { flag, id, moment, note, parse, userRef, type UserRef, version } from '../../../platform/input.js';
import { quote } from '../../../platform/wording.js';
import { authorize } from '../../callers/permissions.js';
import { beginWrite } from '../../journal/write.js';
import { holdServer } from '../../servers/lookup.js';
import { addressOf, holdUsers, orThrow } from '../../users/lookup.js';
import type { BindingQuery } from '../bindings.js';
import { refuseStaleVersion, roleOf } from '../policy/rules.js';
import { type Binding, removal, versionOf } from '../rules.js';
import { readBindings, removeBindings, saveBindingChanges } from '../writer.js';
import { planException, planExceptionUpdate } from './rules.js';

const terms = z.object({ note, startsAt: moment, expiresAt: moment });
const addition = terms.extend({ resourceServerId: id, user: userRef, roleId: id, replaceDefault: flag });
const update = terms.extend({ id, expectedVersion: version });
const idArgs = z.object({ id });
const userRemoval = z.object({ resourceServerId: id, user: userRef, roleId: id.nullish() });

export async function findBinding(client: Tx, bindingId: string): Promise<Binding> {
  const [binding] = isId(bindingId) ? await readBindings(client, { id: bindingId }) : [];
  if (!binding) throw notFound(`No role binding has the ID ${quote(bindingId)}; it may have been removed.`);
  return binding;
}

/** A login may move a waiting grant to its user before the lock is held. */
async function holdBinding(tx: Tx, bindingId: string): Promise<Binding> {
  const { resourceServerId, userId } = await findBinding(tx, bindingId);
  await lockServer(tx, resourceServerId, 'shared');
  await lockUsers(tx, [userId]);
  const binding = await findBinding(tx, bindingId);
  return binding.userId === userId ? binding : holdBinding(tx, bindingId);
}

async function holdUser(tx: Tx, ref: UserRef): Promise<string> {
  await lockAddresses(tx, [addressOf(ref) ?? []].flat());
  const [held] = (await holdUsers(tx, [ref], await readClock(tx))) as [string | GrantlineError];
  return orThrow(held);
}

export async function addException(
  { store, caller }: Context,
  input: unknown,
  query: BindingQuery = {},
): Promise<RoleBinding> {
  authorize(caller, 'write');
  const { user, ...request } = parse(addition, input);
  return store.db.transaction(async (tx) => {
    const { server, catalog } = await holdServer(store, tx, request.resourceServerId, 'shared');
    const roleId = roleOf(catalog, request.roleId, 'roleId').id;
    const owner = { userId: await holdUser(tx, user), resourceServerId: server.id };
    const write = await beginWrite(tx, caller);
    await saveBindingChanges(write, planException(await readBindings(tx, owner), { ...request, ...owner }, write));
    return tx.roleBinding.findFirstOrThrow({ ...query, where: { ...owner, roleId } });
  });
}

export async function updateException(
  { store, caller }: Context,
  input: unknown,
  query: BindingQuery = {},
): Promise<RoleBinding> {
  authorize(caller, 'write');
  const { id, expectedVersion, ...patch } = parse(update, input);
  return store.db.transaction(async (tx) => {
    const binding = await holdBinding(tx, id);
    refuseStaleVersion('The exception', versionOf(binding.assignmentMetadata), expectedVersion);
    const write = await beginWrite(tx, caller);
    await saveBindingChanges(write, planExceptionUpdate(binding, patch, write.now));
    return tx.roleBinding.findUniqueOrThrow({ ...query, where: { id } });
  });
}

export async function removeBinding({ store, caller }: Context, args: unknown): Promise<string> {
  authorize(caller, 'write');
  const { id } = parse(idArgs, args);
  await store.db.transaction(async (tx) => {
    const binding = await holdBinding(tx, id);
    await saveBindingChanges(await beginWrite(tx, caller), [removal(binding)]);
  });
  return id;
}

/** Removes all of a user's bindings on a server, or the one to `roleId`. */
export async function removeUserBindings({ store, caller }: Context, input: unknown): Promise<void> {
  authorize(caller, 'write');
  const { resourceServerId, user, roleId } = parse(userRemoval, input);
  const noBinding = notFound('The user has no such binding on this server.');
  await store.db.transaction(async (tx) => {
    const { server } = await holdServer(store, tx, resourceServerId, 'shared');
    if (roleId != null && !isId(roleId)) throw noBinding;
    const where = { resourceServerId: server.id, userId: await holdUser(tx, user), ...(roleId != null && { roleId }) };
    if ((await removeBindings(await beginWrite(tx, caller), where)) === 0) throw noBinding;
  });
}
