import { z } from 'zod';
import { clientOf, type Context, loader } from '../../../platform/context.js';
import { insertRows } from '../../../platform/db/bulk.js';
import type { Tx } from '../../../platform/db/database.js';
import type { Group } from '../../../platform/db/generated/prisma/client.js';
import { newId } from '../../../platform/identifiers.js';
import { indexedText, search } from '../../../platform/input.js';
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
  const groups = await client.group.findMany({ where: { OR: [{ externalId: { in: keys } }, { name: { in: keys } }] } });
  const byName = new Map(groups.map((group) => [group.name, group]));
  const byExternalId = new Map(groups.map((group) => [group.externalId, group]));
  return keys.map((key) => byExternalId.get(key) ?? byName.get(key));
}

/** `findGroups`, with a new group for each key that names none. */
export async function findOrAddGroups(tx: Tx, keys: string[]): Promise<Group[]> {
  const found = await findGroups(tx, keys);
  // In one order, so that two logins which bring the same new groups do not deadlock.
  const missing = sortedUnique(keys.filter((_, index) => !found[index]));
  if (missing.length === 0) return found as Group[];
  const rows = missing.map((name) => ({ id: newId(), name, searchText: searchTextOf(name) }));
  await insertRows(tx, 'groups', rows, 'skip');
  return findOrAddGroups(tx, keys);
}

/** An owner gets those that a rule or a token has named on their servers, and not the whole directory's. */
export const listGroups = useCase(
  'read',
  z.object({ ...pageArgs.shape, search }),
  async (context, args): Promise<Page<Group>> => {
    const { group } = clientOf(context);
    const where = {
      ...(args.search && { searchText: { contains: literally(args.search) } }),
      AND: onlyVisible(context.caller, (resourceServerId) => ({
        OR: [{ rules: { some: { resourceServerId, endedAt: null } } }, { memberships: { some: { resourceServerId } } }],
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
