import { existsSync } from 'node:fs';
import { attempt } from '../../modules/grants/import/check.js';
import { type ImportProblem, readPeopleFile } from '../../modules/grants/import/file.js';
import type { PersonRow } from '../../modules/grants/import/person.js';
import { byLine } from '../../modules/grants/import/tally.js';
import { userRef } from '../../modules/users/input.js';
import { parse } from '../../platform/input.js';
import { readInput } from '../input.js';

export interface Roster {
  /** One who is named by an option has no line. */
  rows: (Omit<PersonRow, 'line'> & { line?: number })[];
  problems: ImportProblem[];
  skipped: ImportProblem[];
}

/** The people whom a command is about. */
export async function readRoster(path: string | undefined, { subject, email }: PersonRow['user']): Promise<Roster> {
  if ([path, subject, email].filter((given) => given !== undefined).length !== 1) {
    throw new Error('Name the people with exactly one of a file, --subject and --email.');
  }
  if (path === undefined) return { rows: [{ user: { subject, email } }], problems: [], skipped: [] };
  if (/^[^/]+@[^/]+$/.test(path) && !existsSync(path))
    throw new Error(`There is no file ${path}; name one person with --email.`);
  const { rows, problems, skipped } = await readPeopleFile(await readInput(path));
  for (const { line, user } of rows) attempt(problems, line, () => parse(userRef, user));
  if (rows.length + problems.length === 0) problems.push({ line: 1, message: 'the file names no one' });
  return { rows, problems: byLine(problems), skipped };
}
