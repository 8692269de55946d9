import type { Tx } from '../../../platform/db/database.js';
import { sortedUnique } from '../../../platform/lists.js';
import { isExpired, isInForce, isScheduled } from '../../../platform/period.js';
import { quote, quoteList } from '../../../platform/wording.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { findAddressHolders } from '../../users/addresses.js';
import { belongsToAnother, missedByAddress, SUSPENDED_WARNING } from '../../users/rules/warnings.js';
import { exceptionFor } from '../exceptions/rules.js';
import { BY_GROUP, grantsInForce } from '../reader.js';
import { type Binding, isDefault, isDefaultDue } from '../rules/binding.js';
import { SUSPENDED } from '../rules/principal.js';
import { addsNothing } from '../rules/warnings.js';
import type { CheckedRow } from './check.js';
import type { Tally } from './tally.js';

// Rows that will not have the effect that an admin expects. Each look-up is one statement for a step of rows.

/** While no user has an unverified address, no row can miss its user for that reason, and the look-up is spared. */
export async function anyUnverifiedAddress(client: Tx): Promise<boolean> {
  const rows = await client.$queryRaw<
    unknown[]
  >`SELECT 1 AS found FROM users WHERE email_key IS NULL AND email IS NOT NULL LIMIT 1`;
  return rows.length > 0;
}

export async function warnOfAddresses(
  client: Tx,
  rows: readonly CheckedRow[],
  anyUnverified: boolean,
  tally: Tally,
): Promise<void> {
  const asked: { row: CheckedRow; email: string }[] = [];
  for (const row of rows) {
    if (row.doubt) tally.warnings.push({ kind: 'doubtful', line: row.line, message: row.doubt });
    const email = row.alsoAddress ?? (anyUnverified ? row.user.email : undefined);
    if (email) asked.push({ row, email });
  }
  const found = await findAddressHolders(client, asked);
  asked.forEach(({ row: { line, user }, email }, index) => {
    const holders = found[index] ?? [];
    const [message] = user.subject ? belongsToAnother(email, user.subject, holders) : missedByAddress(email, holders);
    if (message) tally.warnings.push({ kind: user.subject ? 'otherSubject' : 'unverified', line, message });
  });
}

export interface Standing {
  waits: boolean;
  /** In milliseconds; Infinity for no end, and 0 for no suspension. */
  suspendedUntil: number;
  groupRoleIds: readonly string[];
}

export const NEWCOMER: Standing = { waits: true, suspendedUntil: 0, groupRoleIds: [] };

const STANDINGS = `
  SELECT asked.id, u.waits, g.* FROM unnest($1::uuid[]) asked(id)
  JOIN LATERAL (SELECT first_login_at IS NULL AS waits FROM users WHERE id = asked.id OFFSET 0) u ON true,
  LATERAL (
    SELECT bool_or(held = '${SUSPENDED}' AND expires_at IS NULL) AS endless,
      max(expires_at) FILTER (WHERE held = '${SUSPENDED}') AS until,
      array_agg(DISTINCT held) FILTER (WHERE source = '${BY_GROUP}') AS "groupRoleIds"
    FROM ${grantsInForce({ server: '$2::uuid', user: 'asked.id', at: 'NULL::timestamptz' })} grants
  ) g
  WHERE u.waits OR g.endless OR g.until IS NOT NULL OR g."groupRoleIds" IS NOT NULL`;

interface StandingRow {
  id: string;
  waits: boolean;
  endless: boolean | null;
  until: Date | null;
  groupRoleIds: string[] | null;
}

/** Leaves out those who have logged in and have no suspension on the server, and no role there by a group. */
export async function readStandings(
  client: Tx,
  serverId: string,
  userIds: readonly string[],
): Promise<Map<string, Standing>> {
  if (userIds.length === 0) return new Map();
  const rows = await client.$queryRawUnsafe<StandingRow[]>(STANDINGS, userIds, serverId);
  return new Map(
    rows.map(({ id, waits, endless, until, groupRoleIds }) => [
      id,
      { waits, suspendedUntil: endless ? Infinity : (until?.getTime() ?? 0), groupRoleIds: groupRoleIds ?? [] },
    ]),
  );
}

/** One user's rows, and their bindings before and after the whole file. */
export interface Outcome {
  rows: readonly CheckedRow[];
  held: readonly Binding[];
  left: readonly Binding[];
  standing: Standing | undefined;
}

const rolesOf = (bindings: readonly Binding[], standing: Standing | undefined): string[] =>
  sortedUnique([...bindings.map(({ roleId }) => roleId), ...(standing?.groupRoleIds ?? [])]);

/** A scheduled row is judged at its start, and an ended one has had its warning. */
export function judgeGrants(catalog: Catalog, { rows, left, standing }: Outcome, now: Date, tally: Tally): void {
  for (const row of rows) {
    const { line, roleId, expiresAt } = row;
    const binding = exceptionFor(left, row);
    if (!binding || isExpired(binding, now) || (expiresAt && expiresAt <= now)) continue;
    const moment = (isScheduled(binding, now) && binding.startsAt) || now;
    if (standing?.waits) tally.waiting++;
    if (standing && standing.suspendedUntil > moment.getTime()) {
      tally.warnings.push({ kind: 'suspended', line, message: SUSPENDED_WARNING });
    }
    const others = left.filter((other) => other !== binding && isInForce(other, moment));
    for (const message of addsNothing(catalog, roleId, rolesOf(others, standing)))
      tally.warnings.push({ kind: 'addsNothing', line, message });
  }
}

/** To keep a lesser default is what an admin expects; to keep another exception, or all the same access, is not. */
export function judgeRemovals(
  catalog: Catalog,
  defaultRoleId: string | undefined,
  { rows, held, left, standing }: Outcome,
  now: Date,
  tally: Tally,
): void {
  const nameOf = (roleId: string): string => catalog.rolesById.get(roleId)?.name ?? roleId;
  const kept = left.filter((binding) => !isExpired(binding, now));
  const inForce = kept.filter((binding) => isInForce(binding, now));
  const isSuspended = (standing?.suspendedUntil ?? 0) > now.getTime();
  for (const row of rows) {
    const { line, roleId } = row;
    const removed = exceptionFor(held, row);
    if (!removed) continue;
    const losesNothing = addsNothing(catalog, roleId, rolesOf(inForce, standing)).length > 0;
    if (losesNothing || !kept.every(isDefault)) {
      const names = quoteList(rolesOf(kept, standing).map(nameOf));
      const message = `The user keeps ${names}${losesNothing ? ', and so loses nothing' : ''}. To block them, suspend them.`;
      tally.warnings.push({ kind: 'keepsRoles', line, message });
    }
    if (defaultRoleId && !isSuspended && isDefaultDue(left, defaultRoleId, now) && isInForce(removed, now)) {
      const message = `The user's next login grants the default role ${quote(nameOf(defaultRoleId))}. To block them, suspend them.`;
      tally.warnings.push({ kind: 'defaultReturns', line, message });
    }
  }
}
