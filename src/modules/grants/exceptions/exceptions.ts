import { z } from 'zod';
import { type Context, transact } from '../../../platform/context.js';
import type { Tx } from '../../../platform/db/database.js';
import type { RoleBinding } from '../../../platform/db/generated/prisma/client.js';
import { badInput, conflict, notFound } from '../../../platform/errors.js';
import { isId } from '../../../platform/identifiers.js';
import { flag, id, idArgs, listOf, moment, note, version } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import { sortedUnique } from '../../../platform/lists.js';
import { refuseStaleVersion } from '../../../platform/versions.js';
import { authorize } from '../../callers/permissions.js';
import { useCase } from '../../callers/use-case.js';
import { lockServerState } from '../../catalog/reads.js';
import { roleOf } from '../../catalog/rules/catalog.js';
import { beginWrite } from '../../journal/write.js';
import { lockServer } from '../../servers/lookup.js';
import { userRef } from '../../users/input.js';
import { lockUser, onServer } from '../../users/locks.js';
import type { BindingQuery } from '../bindings.js';
import { findBindings, readBindings } from '../rows.js';
import { type Binding, removal, versionOf } from '../rules/binding.js';
import { saveBindingChanges } from '../writer.js';
import { planException, planExceptionUpdate } from './rules.js';

const terms = z.object({ note, startsAt: moment, expiresAt: moment });
const addition = terms.extend({ resourceServerId: id, user: userRef, roleId: id, replaceDefault: flag });
const update = terms.extend({ id, expectedVersion: version });
const userRemoval = z.object({ resourceServerId: id, user: userRef, roleId: id.nullish() });

export const bindingIds = listOf(id, LIMITS.pageSize).refine((ids) => ids.length > 0, 'must not be empty');

/** A login may move a waiting grant to its user before the lock is held. */
async function lockBindings(context: Context, tx: Tx, ids: readonly string[]): Promise<Binding[]> {
  const found = await findBindings(tx, ids);
  const [serverId = '', ...otherServers] = sortedUnique(found.map(({ resourceServerId }) => resourceServerId));
  for (const id of [serverId, ...otherServers]) authorize(context.caller, 'write', id);
  if (otherServers.length > 0)
    throw badInput('ids', 'These bindings are on several servers; remove those of one at a time.');
  await lockServer(context, tx, serverId, 'shared');
  const userIds = sortedUnique(found.map(({ userId }) => userId));
  await onServer(serverId)(tx, userIds);
  const bindings = await findBindings(tx, ids);
  return bindings.every(({ userId }) => userIds.includes(userId)) ? bindings : lockBindings(context, tx, ids);
}

const lockBinding = async (context: Context, tx: Tx, bindingId: string): Promise<Binding> =>
  (await lockBindings(context, tx, [bindingId]))[0] as Binding;

export const addException = useCase(
  'write',
  addition,
  (context, { user, ...request }, query: BindingQuery = {}): Promise<RoleBinding> =>
    transact(context, async (tx) => {
      const { server, catalog } = await lockServerState(context, tx, request.resourceServerId, 'shared');
      const roleId = roleOf(catalog, request.roleId, 'roleId').id;
      const holder = { userId: await lockUser(tx, user, onServer(server.id)), resourceServerId: server.id };
      const write = await beginWrite(tx, context.caller);
      await saveBindingChanges(write, planException(await readBindings(tx, holder), { ...request, ...holder }, write));
      return tx.roleBinding.findFirstOrThrow({ ...query, where: { ...holder, roleId } });
    }),
);

export const updateException = useCase(
  'write',
  update,
  (context, { id, expectedVersion, ...patch }, query: BindingQuery = {}): Promise<RoleBinding> =>
    transact(context, async (tx) => {
      const binding = await lockBinding(context, tx, id);
      refuseStaleVersion('The exception', versionOf(binding.assignmentMetadata), expectedVersion);
      const write = await beginWrite(tx, context.caller);
      const held = await readBindings(tx, { userId: binding.userId, resourceServerId: binding.resourceServerId });
      await saveBindingChanges(write, planExceptionUpdate(held, binding, patch, write.now));
      return tx.roleBinding.findUniqueOrThrow({ ...query, where: { id } });
    }),
);

/** All of them or none. */
export const removeBindings = useCase('write', z.object({ ids: bindingIds }), (context, { ids }): Promise<string[]> =>
  transact(context, async (tx) => {
    const bindings = await lockBindings(context, tx, ids);
    await saveBindingChanges(await beginWrite(tx, context.caller), bindings.map(removal));
    return [...new Set(ids)];
  }),
);

export const removeBinding = useCase('write', idArgs, async (context, { id }): Promise<string> => {
  await removeBindings(context, { ids: [id] });
  return id;
});

/** Removes all of a user's bindings on a server, or the one to `roleId`. */
export const removeUserBindings = useCase(
  'write',
  userRemoval,
  (context, { resourceServerId, user, roleId }): Promise<void> =>
    transact(context, async (tx) => {
      const noBinding = notFound('The user has no such binding on this server.');
      const { server } = await lockServer(context, tx, resourceServerId, 'shared');
      if (roleId != null && !isId(roleId)) throw noBinding;
      const where = {
        resourceServerId: server.id,
        userId: await lockUser(tx, user, onServer(server.id)),
        ...(roleId != null && { roleId }),
      };
      const bindings = await readBindings(tx, where);
      if (bindings.length === 0) throw noBinding;
      await saveBindingChanges(await beginWrite(tx, context.caller), bindings.map(removal));
    }),
);

const move = z.object({ id, user: userRef });

/** Gives an exception that waits for a login to the signed-in user whom it was meant for, on the same terms. */
export const moveException = useCase(
  'write',
  move,
  (context, { id, user }, query: BindingQuery = {}): Promise<RoleBinding> =>
    transact(context, async (tx) => {
      const waiting = await lockBinding(context, tx, id);
      const { resourceServerId, roleId, startsAt, expiresAt, assignmentMetadata: metadata } = waiting;
      const hasSignedIn = async (userId: string): Promise<boolean> =>
        (await tx.user.count({ where: { id: userId, firstLoginAt: { not: null } } })) > 0;
      if (await hasSignedIn(waiting.userId))
        throw conflict(
          'This binding is not waiting: its user has signed in. Remove it, and add an exception for the other user.',
        );
      const holder = { userId: await lockUser(tx, user, onServer(resourceServerId)), resourceServerId };
      if (!(await hasSignedIn(holder.userId)))
        throw badInput('user', 'This user has not signed in either; name one who has, by subject.');

      const write = await beginWrite(tx, context.caller);
      const request = {
        ...holder,
        roleId,
        startsAt,
        expiresAt,
        note: metadata.note,
        replaceDefault: metadata.replace_default,
      };
      await saveBindingChanges(write, [
        removal(waiting),
        ...planException(await readBindings(tx, holder), request, write),
      ]);
      return tx.roleBinding.findFirstOrThrow({ ...query, where: { ...holder, roleId } });
    }),
);
