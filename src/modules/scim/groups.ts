import { z } from 'zod';
import { type Context, transact } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import type { Group } from '../../platform/db/generated/prisma/client.js';
import { advisoryLock } from '../../platform/db/locks.js';
import { conflict } from '../../platform/errors.js';
import { isId, newId } from '../../platform/identifiers.js';
import { idArgs, parse } from '../../platform/input.js';
import { keep } from '../../platform/lists.js';
import { idOf } from '../../platform/paging.js';
import { searchTextOf } from '../../platform/search.js';
import { quote, quoteList } from '../../platform/wording.js';
import { useCase } from '../callers/use-case.js';
import { endRulesOfGroup } from '../grants/group-rules/writer.js';
import { beginWrite, recordAudit, type Write } from '../journal/write.js';
import { groupKey, lockGroupNames, lockGroups } from '../users/groups/groups.js';
import { changeMembers, emptyGroup, type MemberChange } from '../users/groups/writer.js';
import { forImport } from '../users/locks.js';
import { ScimError } from './protocol/errors.js';
import { type GroupEdit, groupEditOf, wholeGroup } from './protocol/group-edit.js';
import { readOperations } from './protocol/operations.js';
import { GROUP } from './protocol/schemas.js';
import { change, creation, noSuchResource, PROVISIONED } from './resources.js';

type Names = Pick<Group, 'name' | 'externalId'>;

const givenNames = z.object({ displayName: groupKey, externalId: groupKey.nullable() });
const describe = ({ id, name, externalId }: Group): object => ({ id, name, externalId });

function namesAfter(edit: GroupEdit, group?: Group): Names {
  const { displayName, externalId } = parse(givenNames, {
    displayName: keep(edit.displayName, group?.name) ?? undefined,
    externalId: keep(edit.externalId, group?.externalId) || null,
  });
  return { name: displayName, externalId };
}

async function findProvisioned(tx: Tx, id: string): Promise<Group> {
  const group = isId(id) && (await tx.group.findFirst({ where: { id, ...PROVISIONED } }));
  if (!group) throw noSuchResource(GROUP, id);
  return group;
}

async function userIdsOf(tx: Tx, ids: Set<string>): Promise<Map<string, string>> {
  if (ids.size === 0) return new Map();
  const rows = await tx.$queryRaw<{ id: string; userId: string }[]>`
    SELECT id, user_id AS "userId" FROM directory_users WHERE id = ANY(${[...ids].filter(isId)}::uuid[])`;
  return new Map(rows.map(({ id, userId }) => [id, userId]));
}

/** Locks those who are to be added, so that none is deleted or erased meanwhile. To remove a stranger is done already. */
async function lockMembers(tx: Tx, { named, add, remove, isWhole }: GroupEdit): Promise<MemberChange> {
  await forImport(tx, [...(await userIdsOf(tx, named)).values()]);
  const known = await userIdsOf(tx, named);
  const unknown = [...named].filter((id) => !known.has(id));
  if (unknown.length > 0)
    throw new ScimError(
      'invalidValue',
      `No user has the id ${quoteList(unknown)}. Create a user before adding them; groups do not nest.`,
    );
  return {
    add: [...add].flatMap((id) => known.get(id) ?? []).sort(),
    remove: isWhole ? 'others' : [...(await userIdsOf(tx, remove)).values()],
  };
}

/** The servers on which the groups have rules. Once the groups are locked it is asked again, for a rule added between. */
async function lockRuledServers(tx: Tx, groups: readonly Group[]): Promise<void> {
  if (groups.length === 0) return;
  const ruled = await tx.groupRule.groupBy({
    by: ['resourceServerId'],
    where: { groupId: { in: groups.map(idOf) }, endedAt: null },
    orderBy: { resourceServerId: 'asc' },
  });
  for (const { resourceServerId } of ruled) await advisoryLock(tx, 'servers', resourceServerId, 'shared');
}

/** The groups, known only from logins or rules, whose names will mean this one from now on. Refuses a name that is taken. */
async function findAdoptable(tx: Tx, { name, externalId }: Names, ownId?: string): Promise<Group[]> {
  const keys = externalId === null ? [name] : [name, externalId];
  // A directory finds its group by a displayName in any letter case, so no two may differ by that alone.
  const searchText = searchTextOf(name);
  const namesakes = [{ name: { in: keys } }, { externalId: { in: keys } }, { ...PROVISIONED, searchText }];
  const others = await tx.group.findMany({
    where: { id: { not: ownId }, deletedAt: null, OR: namesakes },
    orderBy: { id: 'asc' },
  });
  for (const other of others.filter(({ provisionedAt }) => provisionedAt)) {
    if (other.searchText === searchText)
      throw conflict(`A group with the displayName ${quote(other.name)} exists already.`);
    if (externalId !== null && other.externalId === externalId)
      throw conflict(`A group with the externalId ${quote(externalId)} exists already.`);
  }
  return others.filter(({ provisionedAt }) => !provisionedAt);
}

/** Ends a group with its memberships and rules, which go on in `heir`. It must be locked, with its rules' servers. */
async function endGroup(write: Write, group: Group, heir?: Group): Promise<void> {
  await endRulesOfGroup(write, group.id, heir?.id);
  await emptyGroup(write, group, heir);
  await write.tx.group.update({ where: { id: group.id }, data: { deletedAt: write.now } });
  const action = heir ? 'group.merged' : 'group.deleted';
  await recordAudit(write, [{ action, before: describe(group), after: heir && describe(heir) }]);
}

/** Gives a group its names, or makes one. Those that it adopts become one group, the first under its own ID. */
async function nameGroup(write: Write, names: Names, before: Group | undefined, adopted: Group[]): Promise<Group> {
  const { tx, now } = write;
  const [kept, ...merged] = before ? [before, ...adopted] : adopted;
  if (kept) for (const group of merged) await endGroup(write, group, { ...kept, ...names });
  const data = {
    ...names,
    searchText: searchTextOf(names.name),
    provisionedAt: kept?.provisionedAt ?? now,
    modifiedAt: now,
  };
  const group = await (kept
    ? tx.group.update({ where: { id: kept.id }, data })
    : tx.group.create({ data: { id: newId(now), ...data } }));
  const action = before ? 'group.updated' : 'group.provisioned';
  await recordAudit(write, [{ action, before: kept && describe(kept), after: describe(group) }]);
  return group;
}

const isRenamed = (group: Group | undefined, { name, externalId }: Names): boolean =>
  name !== group?.name || externalId !== group.externalId;

/** With no ID, it creates the group. Returns the ID. */
function saveGroup(context: Context, id: string | undefined, edit: GroupEdit): Promise<string> {
  return transact(context, async (tx) => {
    const find = async (): Promise<Group | undefined> => (id === undefined ? undefined : findProvisioned(tx, id));
    const seen = await find();
    const takesNames = isRenamed(seen, namesAfter(edit, seen));
    if (takesNames) await lockRuledServers(tx, await findAdoptable(tx, namesAfter(edit, seen), id));
    const members = await lockMembers(tx, edit);
    if (takesNames) await lockGroupNames(tx, 'exclusive');
    if (id !== undefined) await lockGroups(tx, [id], 'change');
    const before = await find();
    // Without the lock on names this request renames nothing: it counts as having come before the one that did.
    const names = takesNames ? namesAfter(edit, before) : undefined;
    const adopted = names ? await findAdoptable(tx, names, id) : [];
    if (adopted.length > 0) await lockGroups(tx, adopted.map(idOf), 'end');
    await lockRuledServers(tx, adopted);

    const write = await beginWrite(tx, context.caller);
    const group =
      names && isRenamed(before, names) ? await nameGroup(write, names, before, adopted) : (before as Group);
    if (await changeMembers(write, group, members))
      await tx.group.update({ where: { id: group.id }, data: { modifiedAt: write.now } });
    return group.id;
  });
}

export const createGroup = useCase('provision', creation, (context, { body }) =>
  saveGroup(context, undefined, wholeGroup(body)),
);

export const replaceGroup = useCase('provision', change, (context, { id, body }) =>
  saveGroup(context, id, wholeGroup(body)),
);

export const patchGroup = useCase('provision', change, (context, { id, body }) =>
  saveGroup(context, id, groupEditOf(readOperations(GROUP, id, body))),
);

export const deleteGroup = useCase('provision', idArgs, (context, { id }): Promise<void> =>
  transact(context, async (tx) => {
    await lockRuledServers(tx, [await findProvisioned(tx, id)]);
    await lockGroups(tx, [id], 'end');
    const group = await findProvisioned(tx, id);
    await lockRuledServers(tx, [group]);
    await endGroup(await beginWrite(tx, context.caller), group);
  }),
);
