import { count } from '../../../platform/wording.js';
import type { ImportProblem } from './file.js';

/** Each kind of warning is cut short on its own, so that a common one cannot hide a rare one. */
export type WarningKind =
  | 'doubtful'
  | 'ended'
  | 'outlived'
  | 'defaultStaysAway'
  | 'unverified'
  | 'otherSubject'
  | 'suspended'
  | 'addsNothing'
  | 'nothingToRemove'
  | 'keepsRoles'
  | 'defaultReturns';

export interface Warning extends ImportProblem {
  kind: WarningKind;
}

export interface Counts {
  created: number;
  updated: number;
  removed: number;
  unchanged: number;
  skipped: number;
  waiting: number;
}

export interface Tally extends Counts {
  problems: ImportProblem[];
  warnings: Warning[];
}

const MOST_OF_A_KIND = 100;

export const emptyTally = (): Tally => ({
  created: 0,
  updated: 0,
  removed: 0,
  unchanged: 0,
  skipped: 0,
  waiting: 0,
  problems: [],
  warnings: [],
});

export const byLine = <Item extends ImportProblem>(items: Item[]): Item[] => items.sort((a, b) => a.line - b.line);

/** The first warnings of each kind. The last one shown says how many like it follow. */
export function firstWarnings(warnings: Warning[]): ImportProblem[] {
  const shown: ImportProblem[] = [];
  const kinds = new Map<WarningKind, { total: number; last: ImportProblem }>();
  for (const { kind, line, message } of byLine(warnings)) {
    const seen = kinds.get(kind) ?? { total: 0, last: { line, message } };
    kinds.set(kind, seen);
    if (++seen.total <= MOST_OF_A_KIND) shown.push((seen.last = { line, message }));
  }
  for (const { total, last } of kinds.values()) {
    if (total > MOST_OF_A_KIND)
      last.message += ` (And ${count(total - MOST_OF_A_KIND, 'later row')} like this, not listed.)`;
  }
  return shown;
}
