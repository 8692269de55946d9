import type { Tx } from './database.js';

function inOrder(ids: readonly string[], counts: [string, number][]): number[] {
  const byId = new Map(counts);
  return ids.map((id) => byId.get(id) ?? 0);
}

export async function countBindings(
  client: Tx,
  by: 'roleId' | 'resourceServerId' | 'userId',
  ids: string[],
): Promise<number[]> {
  const groups = await client.roleBinding.groupBy({ by: [by], where: { [by]: { in: ids } }, _count: true });
  return inOrder(
    ids,
    groups.map((group) => [group[by], group._count]),
  );
}

export async function countOpenDrift(client: Tx, serverIds: string[]): Promise<number[]> {
  const where = { resourceServerId: { in: serverIds }, dismissedAt: null };
  const groups = await client.driftEvent.groupBy({ by: ['resourceServerId'], where, _count: true });
  return inOrder(
    serverIds,
    groups.map((group) => [group.resourceServerId, group._count]),
  );
}
