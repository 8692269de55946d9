import { z } from 'zod';
import { clientOf, type Context, loader } from '../../../platform/context.js';
import { insertRows } from '../../../platform/db/bulk.js';
import type { Tx } from '../../../platform/db/database.js';
import type { Group } from '../../../platform/db/generated/prisma/client.js';
import { advisoryLock, type LockMode } from '../../../platform/db/locks.js';
import { canonicalId, isId, newId } from '../../../platform/identifiers.js';
import { exactText, indexedText, search } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import { sortedUnique } from '../../../platform/lists.js';
import { idOf, keyAfter, type Page, pageArgs, rowsToRead, toPage } from '../../../platform/paging.js';
import { literally, searchTextOf } from '../../../platform/search.js';
import { admit, onlyVisible } from '../../callers/permissions.js';
import { useCase } from '../../callers/use-case.js';

/** A group's external ID or name, exactly as the provider spells it. */
export const groupKey = indexedText(LIMITS.groupLength).refine((key) => key.trim() !== '', 'must not be empty');

/** For each key, the group with that external ID, or else with that name. */
export async function findGroups(client: Tx, keys: string[]): Promise<(Group | undefined)[]> {
  if (keys.length === 0) return [];
  const groups = await client.group.findMany({
    where: { deletedAt: null, OR: [{ externalId: { in: keys } }, { name: { in: keys } }] },
  });
  const byName = new Map(groups.map((group) => [group.name, group]));
  const byExternalId = new Map(groups.map((group) => [group.externalId, group]));
  return keys.map((key) => byExternalId.get(key) ?? byName.get(key));
}

/** Shared to add a group under a name that means none yet; exclusive to give a group a name or an external ID. */
export const lockGroupNames = (tx: Tx, mode: LockMode): Promise<void> => advisoryLock(tx, 'groupNames', '', mode);

const STRENGTHS = { use: 'KEY SHARE', change: 'NO KEY UPDATE', end: 'UPDATE' };

/** To `use` a group is to begin or end a membership or a rule. Returns false if one has been deleted. */
export async function lockGroups(tx: Tx, ids: readonly string[], to: keyof typeof STRENGTHS): Promise<boolean> {
  const locked = await tx.$queryRawUnsafe<unknown[]>(
    `SELECT id FROM groups WHERE id = ANY($1::uuid[]) AND deleted_at IS NULL ORDER BY id FOR ${STRENGTHS[to]}`,
    ids,
  );
  return locked.length === new Set(ids).size;
}

/** `findGroups`, with a new group for each key that names none. */
export async function findOrAddGroups(tx: Tx, keys: string[]): Promise<Group[]> {
  const known = await findGroups(tx, keys);
  if (known.every((group) => group !== undefined)) return known;
  await lockGroupNames(tx, 'shared');
  const found = await findGroups(tx, keys);
  // In one order, so that two logins which bring the same new groups do not deadlock.
  const missing = sortedUnique(keys.filter((_, index) => !found[index]));
  const rows = missing.map((name) => ({ id: newId(), name, searchText: searchTextOf(name) }));
  await insertRows(tx, 'groups', rows, 'skip');
  return findOrAddGroups(tx, keys);
}

/** The group that a key means, added if need be, and kept from being deleted. */
export async function useGroup(tx: Tx, key: string): Promise<Group> {
  const [group] = (await findOrAddGroups(tx, [key])) as [Group];
  return (await lockGroups(tx, [group.id], 'use')) ? group : useGroup(tx, key);
}

/** By its ID, or else as a rule would name it. */
export const findGroup = useCase(
  'oversee',
  z.object({ id: exactText }),
  async (context, { id: key }): Promise<Group | undefined> => {
    const [client, id] = [clientOf(context), canonicalId(key)];
    const byId = isId(id) && (await client.group.findFirst({ where: { id, deletedAt: null } }));
    return byId || (await findGroups(client, [key]))[0];
  },
);

/** An owner gets those that a rule or a token has named on their servers, and not the whole directory's. */
export const listGroups = useCase(
  'read',
  z.object({ ...pageArgs.shape, search }),
  async (context, args): Promise<Page<Group>> => {
    const { group } = clientOf(context);
    const where = {
      deletedAt: null,
      ...(args.search && { searchText: { contains: literally(args.search) } }),
      AND: onlyVisible(context.caller, (resourceServerId) => ({
        OR: [
          { groupRules: { some: { resourceServerId, endedAt: null } } },
          { groupMemberships: { some: { resourceServerId } } },
        ],
      })),
    };
    const rows = await group.findMany({
      where: { ...where, name: { gt: keyAfter(args) ?? '' } },
      orderBy: { name: 'asc' },
      take: rowsToRead(args),
    });
    return toPage(
      rows,
      args,
      ({ name }) => name,
      () => group.count({ where }),
    );
  },
);

const loadGroup = loader(async (client, asked: readonly { id: string }[]) => {
  const groups = await client.group.findMany({ where: { id: { in: [...new Set(asked.map(idOf))] } } });
  const byId = new Map(groups.map((group) => [group.id, group]));
  return asked.map(({ id }) => byId.get(id));
});

export function getGroup(context: Context, id: string): Promise<Group | undefined> {
  admit(context.caller, 'read');
  return loadGroup(context, { id });
}
