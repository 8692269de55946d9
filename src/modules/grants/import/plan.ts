import type { Stamp } from '../../journal/write.js';
import { keepsExpired, planImportedException } from '../exceptions/rules.js';
import { afterChanges, type Binding, type BindingChange, type BindingKey } from '../rules/binding.js';
import { attempt, type CheckedRow } from './check.js';
import type { ImportProblem } from './file.js';

export interface Tally {
  created: number;
  updated: number;
  unchanged: number;
  problems: ImportProblem[];
  warnings: ImportProblem[];
}

export const emptyTally = (): Tally => ({ created: 0, updated: 0, unchanged: 0, problems: [], warnings: [] });

/** One user's rows, each planned on what the ones before it leave. What each row does is added to `tally`. */
export function planRows(
  { userId, resourceServerId }: Omit<BindingKey, 'roleId'>,
  held: readonly Binding[],
  rows: readonly CheckedRow[],
  stamp: Stamp,
  tally: Tally,
): BindingChange[] {
  const planned: BindingChange[] = [];
  for (const { line, roleId, note, startsAt, expiresAt } of rows) {
    const current = planned.length === 0 ? held : afterChanges(held, planned);
    const request = { userId, resourceServerId, roleId, note, startsAt, expiresAt };
    const changes = attempt(tally.problems, line, () => planImportedException(current, request, stamp));
    if (!changes) continue;
    if (changes.length === 0) tally.unchanged++;
    else if (changes.some(({ action }) => action === 'binding.created' || action === 'binding.replaced'))
      tally.created++;
    else tally.updated++;
    if (keepsExpired(current, request, stamp.now)) {
      tally.warnings.push({
        line,
        message: 'this exception has expired, and stays so; give it a new expiry to renew it',
      });
    }
    planned.push(...changes);
  }
  return planned;
}
