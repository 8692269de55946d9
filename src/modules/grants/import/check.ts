import { z } from 'zod';
import { badInput, GrantlineError } from '../../../platform/errors.js';
import { moment, note, parse } from '../../../platform/input.js';
import { groupBy } from '../../../platform/lists.js';
import { noSuch, quote, quoteList } from '../../../platform/wording.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { email, subject } from '../../users/input.js';
import type { ImportProblem } from './file.js';
import type { ExceptionRow } from './row.js';

// A hint compares a name with every role, so a file of nothing but wrong names gets only so many.
const MOST_HINTS = 200;

const cells = z.compile(
  z.object({
    subject: subject.optional(),
    email: email.optional(),
    note,
    starts_at: moment,
    expires_at: moment,
  }),
);

export interface CheckedRow extends ExceptionRow {
  roleId: string;
}

/** Runs one row's step, and turns a refusal into a problem on its line. */
export function attempt<Result>(problems: ImportProblem[], line: number, step: () => Result): Result | undefined {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof GrantlineError)) throw error;
    problems.push({ line, message: error.message });
    return undefined;
  }
}

/** Finds a role's ID: by exact name, or in another letter case where only one fits. */
export function roleFinder(catalog: Catalog): (name: string) => string {
  const roles = catalog.entries.role;
  const byFoldedName = groupBy(roles.values(), (role) => role.name.toLowerCase());
  const hints = new Map<string, string>();

  return (name) => {
    const exact = roles.get(name);
    const [only, ...others] = exact ? [exact] : (byFoldedName.get(name.toLowerCase()) ?? []);
    if (only && others.length === 0) return only.id;
    if (only) {
      const names = quoteList([only, ...others].map((role) => role.name));
      throw badInput('role', `the role ${quote(name)} could be any of ${names}; write it in its exact case`);
    }
    if (!hints.has(name)) hints.set(name, noSuch('role', name, hints.size < MOST_HINTS ? roles.keys() : []));
    throw badInput('role', hints.get(name) as string);
  };
}

/** Checks a row's cells and finds its role. */
export function rowChecker(catalog: Catalog): (row: ExceptionRow) => CheckedRow {
  const roleIdOf = roleFinder(catalog);
  return (row) => {
    const roleId = roleIdOf(row.role);
    parse(cells, {
      subject: row.user.subject,
      email: row.user.email,
      note: row.note,
      starts_at: row.startsAt,
      expires_at: row.expiresAt,
    });
    return Object.assign(row, { roleId });
  };
}
