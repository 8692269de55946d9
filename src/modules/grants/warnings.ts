import type { Context } from '../../platform/context.js';
import { timeNow } from '../../platform/db/clock.js';
import type { RoleBinding, User } from '../../platform/db/generated/prisma/client.js';
import { isExpired, isScheduled } from '../../platform/period.js';
import { currentCatalog } from '../catalog/reads.js';
import { unverifiedWarnings, wrongSubjectWarnings } from '../users/addresses.js';
import { SUSPENDED_WARNING } from '../users/rules/warnings.js';
import { readUserGrants, rolesBeside } from './reader.js';
import { addsNothing } from './rules/warnings.js';

/** Why a binding does not, as things stand, do what an admin would expect. A scheduled one is judged at its start. */
export async function bindingWarnings(context: Context, binding: RoleBinding, user: User): Promise<string[]> {
  const { resourceServerId: serverId, userId, roleId } = binding;
  const [now, catalog] = await Promise.all([timeNow(context), currentCatalog(context, serverId)]);
  if (isExpired(binding, now)) return [];
  const [{ principal, grants }, unverified] = await Promise.all([
    readUserGrants(context, { serverId, userId, at: isScheduled(binding, now) ? binding.startsAt : null }),
    unverifiedWarnings(context, user.subject === null ? user.email : null),
  ]);
  return [
    ...unverified,
    ...(user.firstLoginAt === null ? await wrongSubjectWarnings(context, user) : []),
    ...(principal.suspended ? [SUSPENDED_WARNING] : []),
    ...(binding.assignmentSource === 'manual' ? addsNothing(catalog, roleId, rolesBeside(grants, binding.id)) : []),
  ];
}
