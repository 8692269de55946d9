import { groupBy } from '../../platform/lists.js';
import {
  type Binding,
  type BindingChange,
  creation,
  isDefault,
  isDefaultDue,
  newBinding,
  removal,
  replacesDefault,
} from '../grants/rules/binding.js';
import { isExpired, isInForce, isScheduled, type Period } from '../../platform/period.js';
import type { Stamp } from '../journal/write.js';

export interface EnabledPolicy {
  resourceServerId: string;
  defaultRoleId: string;
}

export function planDefaults(
  userId: string,
  held: readonly Binding[],
  policies: readonly EnabledPolicy[],
  stamp: Stamp,
): BindingChange[] {
  const heldByServer = groupBy(held, (binding) => binding.resourceServerId);
  return policies.flatMap(({ resourceServerId, defaultRoleId: roleId }) => {
    const onServer = heldByServer.get(resourceServerId) ?? [];
    if (!isDefaultDue(onServer, roleId, stamp.now)) return [];
    const expired = onServer.find((binding) => binding.roleId === roleId);
    return creation(newBinding({ userId, roleId, resourceServerId }, 'default_policy', stamp), expired);
  });
}

const startOf = (period: Period): number => period.startsAt?.getTime() ?? -Infinity;
const endOf = (period: Period): number => period.expiresAt?.getTime() ?? Infinity;

/** The row that remains when a waiting grant meets the user's own binding to the same role. */
function merge(own: Binding, waiting: Binding, now: Date): Binding {
  if (isExpired(waiting, now)) return own;
  if (isExpired(own, now)) return waiting;
  if (isDefault(own)) return isScheduled(waiting, now) ? own : waiting;
  const [first, second] = startOf(own) <= startOf(waiting) ? [own, waiting] : [waiting, own];
  // One row cannot hold two periods with a gap between them, and the user's own is never replaced.
  if (startOf(second) > endOf(first)) return own;
  const joined = endOf(second) > endOf(first) ? { ...first, expiresAt: second.expiresAt } : first;
  if (replacesDefault(joined) || !replacesDefault(second)) return joined;
  return { ...joined, assignmentMetadata: { ...joined.assignmentMetadata, replace_default: true } };
}

/** Moves the grants that wait for a verified address to the user who proved it. */
export function planClaim(
  userId: string,
  held: readonly Binding[],
  waiting: readonly Binding[],
  now: Date,
): BindingChange[] {
  const changes: BindingChange[] = [];
  const untouched = new Set(held);
  for (const grant of waiting) {
    const own = held.find((binding) => binding.roleId === grant.roleId);
    const kept = own ? merge(own, grant, now) : grant;
    if (kept === own) {
      changes.push(removal(grant));
      continue;
    }
    if (own && untouched.delete(own)) changes.push(removal(own));
    changes.push({
      action: 'binding.claimed',
      before: grant,
      after: { ...kept, id: grant.id, userId, validFrom: now },
    });
  }
  const replacing = waiting.filter((grant) => replacesDefault(grant) && isInForce(grant, now));
  const servers = new Set(replacing.map((grant) => grant.resourceServerId));
  const replaced = [...untouched].filter((binding) => isDefault(binding) && servers.has(binding.resourceServerId));
  return [...replaced.map(removal), ...changes];
}

/** What a login keeps of the access token that it came from. */
export interface PresentedToken {
  server: { id: string; slug: string };
  /** Undefined if the token does not say. */
  issuedAt: Date | undefined;
  fingerprint: string;
  /** The provider left the groups out for their number. */
  groupsOmitted: boolean;
}

export interface NewestTokens {
  issuedAt: Date;
  /** Of the tokens that were issued at that moment. */
  fingerprints: string[];
}

const KEPT_FINGERPRINTS = 100;

/** The newest tokens once this one has come; undefined if it is a repeat, or older than they are. */
export function newestAfter(newest: NewestTokens | null, token: PresentedToken): NewestTokens | undefined {
  const issuedAt = token.issuedAt ?? newest?.issuedAt ?? new Date(0);
  if (!newest || issuedAt > newest.issuedAt) return { issuedAt, fingerprints: [token.fingerprint] };
  if (issuedAt < newest.issuedAt || newest.fingerprints.includes(token.fingerprint)) return undefined;
  return { issuedAt, fingerprints: [...newest.fingerprints, token.fingerprint].slice(-KEPT_FINGERPRINTS) };
}
