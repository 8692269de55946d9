import { z } from 'zod';
import type { Context } from '../../../platform/context.js';
import type { AccessPolicy, Prisma, ResourceServer } from '../../../platform/db/generated/prisma/client.js';
import { lockPolicies } from '../../../platform/db/locks.js';
import { id, parse, version } from '../../../platform/input.js';
import { authorize } from '../../callers/permissions.js';
import { catalogOf } from '../../catalog/reads.js';
import { policyDrift } from '../../catalog/rules/drift.js';
import { beginWrite, recordAudit, recordDrift } from '../../journal/write.js';
import { type PolicyPreview, previewPolicy } from '../../review/preview/rules.js';
import { holdServer, readServer, type ServerState } from '../../servers/lookup.js';
import { planPolicy, type Policy, roleOf } from './rules.js';

export type PolicyQuery = Pick<Prisma.AccessPolicyFindManyArgs, 'include'>;

export const policyUpdate = z.object({
  resourceServerId: id,
  enabled: z.boolean().optional(),
  defaultRoleId: id.nullish(),
  expectedVersion: version,
});
const previewArgs = z.object({ roleId: id.nullish() });

export async function getPolicy({ store, caller }: Context, server: string): Promise<ServerState> {
  authorize(caller, 'read');
  return readServer(store, server);
}

/** The policy only creates bindings, so no change to it touches one. */
export async function updatePolicy(
  { store, caller }: Context,
  input: unknown,
  query: PolicyQuery = {},
): Promise<ServerState> {
  authorize(caller, 'write');
  const patch = parse(policyUpdate, input);
  return store.db.transaction(async (tx) => {
    const { server, policy: before, catalog } = await holdServer(store, tx, patch.resourceServerId, 'exclusive');
    const after = planPolicy(catalog, before, patch);
    const where = { id: before.id };
    if (after.enabled !== before.enabled || after.defaultRoleId !== before.defaultRoleId) {
      await lockPolicies(tx, 'exclusive');
      const write = await beginWrite(tx, caller);
      const describe = ({ enabled, defaultRoleId }: Policy): object => ({
        enabled,
        defaultRoleId,
        defaultRole: catalog.rolesById.get(defaultRoleId ?? '')?.name ?? null,
      });
      await tx.accessPolicy.update({ where, data: { ...after, version: { increment: 1 }, updatedAt: write.now } });
      await recordAudit(write, [
        { action: 'policy.updated', server, before: describe(before), after: describe(after) },
      ]);
      await recordDrift(write, server.id, policyDrift(catalog, before, after));
    }
    return { server, catalog, policy: await tx.accessPolicy.findUniqueOrThrow({ ...query, where }) };
  });
}

export async function getPreview(
  context: Context,
  server: ResourceServer,
  policy: AccessPolicy,
  args: unknown,
): Promise<PolicyPreview> {
  const catalog = await catalogOf(context, server);
  const roleId = parse(previewArgs, args).roleId ?? policy.defaultRoleId;
  return previewPolicy(catalog, policy.enabled, roleId === null ? null : roleOf(catalog, roleId, 'roleId'));
}
