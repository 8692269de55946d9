import { isExpired } from '../../../platform/period.js';
import { quote } from '../../../platform/wording.js';
import type { Stamp } from '../../journal/write.js';
import { exceptionFor, hasEnded, keepsExpired, planImportedException } from '../exceptions/rules.js';
import {
  afterChanges,
  type Binding,
  type BindingChange,
  type BindingKey,
  removal,
  replacesDefault,
} from '../rules/binding.js';
import { attempt, type CheckedRow } from './check.js';
import type { Tally, Warning } from './tally.js';

/** Plans one user's rows. What each row does is added to `tally`. */
export type Planner = (
  holder: Omit<BindingKey, 'roleId'>,
  held: readonly Binding[],
  rows: readonly CheckedRow[],
  stamp: Stamp,
  tally: Tally,
) => BindingChange[];

function endedWarning({ line, expiresAt }: CheckedRow, same: Binding | undefined, now: Date): Warning {
  const skipped = `This row ended at ${expiresAt?.toISOString()}, so it is skipped`;
  return same && !isExpired(same, now)
    ? {
        kind: 'outlived',
        line,
        message: `${skipped}, and the user keeps the exception that they have. To end it, remove it.`,
      }
    : { kind: 'ended', line, message: `${skipped}. To grant it, give it a later expiry.` };
}

const STAYS_EXPIRED = 'This exception has expired, and stays so; give it a new expiry to renew it.';
const STAYS_AWAY =
  'This exception no longer replaces the default, but a login grants the default only to a user who has no role.';

/** Each row is planned on what the ones before it leave. */
export const planRows: Planner = ({ userId, resourceServerId }, held, rows, stamp, tally) => {
  const planned: BindingChange[] = [];
  for (const row of rows) {
    const { line, roleId, note, startsAt, expiresAt, replaceDefault } = row;
    const current = planned.length === 0 ? held : afterChanges(held, planned);
    const request = { userId, resourceServerId, roleId, note, startsAt, expiresAt, replaceDefault };
    const same = exceptionFor(current, request);
    if (hasEnded(current, request, stamp.now)) {
      tally.skipped++;
      tally.warnings.push(endedWarning(row, same, stamp.now));
      continue;
    }
    const changes = attempt(tally.problems, line, () => planImportedException(current, request, stamp));
    if (!changes) continue;
    if (changes.length === 0) tally.unchanged++;
    else if (changes.some(({ action }) => action === 'binding.created' || action === 'binding.replaced'))
      tally.created++;
    else tally.updated++;
    if (keepsExpired(current, request, stamp.now) || (expiresAt && expiresAt <= stamp.now)) {
      tally.warnings.push({ kind: 'ended', line, message: STAYS_EXPIRED });
    } else if (replaceDefault === false && same && replacesDefault(same) && !isExpired(same, stamp.now)) {
      tally.warnings.push({ kind: 'defaultStaysAway', line, message: STAYS_AWAY });
    }
    planned.push(...changes);
  }
  return planned;
};

export const planRemovals: Planner = (_, held, rows, __, tally) =>
  rows.flatMap((row) => {
    const same = exceptionFor(held, row);
    if (same) {
      tally.removed++;
      return removal(same);
    }
    const message = held.some(({ roleId }) => roleId === row.roleId)
      ? `The user has ${quote(row.role)} by default, not as an exception, and keeps it. To block them, suspend them.`
      : `Nothing to remove: ${quote(row.user.subject ?? row.user.email ?? '')} has no exception for ${quote(row.role)} here.`;
    tally.unchanged++;
    tally.warnings.push({ kind: 'nothingToRemove', line: row.line, message });
    return [];
  });
