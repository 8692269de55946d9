import { isDeepStrictEqual } from 'node:util';
import type { Context } from '../../../platform/context.js';
import { conflict, orThrow } from '../../../platform/errors.js';
import { forEachPaced } from '../../../platform/pace.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { beginWrite } from '../../journal/write.js';
import { findUserIds, type Found, keyOfRef } from '../../users/lookup.js';
import { readBindingsOf } from '../rows.js';
import { attempt, type CheckedRow, rowChecker } from './check.js';
import type { ExceptionsFile } from './file.js';
import { emptyTally, planRows, type Tally } from './plan.js';
import { passes, type Progress } from './steps.js';

/** The rows that name one user, by whatever means. */
export interface UserRows {
  /** Undefined for a user who has yet to be added. */
  userId: string | undefined;
  rows: [CheckedRow, ...CheckedRow[]];
}

export interface StagedImport {
  serverId: string;
  /** The users for whom something is to change. */
  changing: UserRows[];
  /** What the file would do now. */
  tally: Tally;
}

const termsOf = ({ note, startsAt, expiresAt }: CheckedRow): unknown[] => [note, startsAt, expiresAt];

/** Drops a row that repeats an earlier one. */
function addRow(users: Map<string, UserRows>, row: CheckedRow, userId: string | undefined, tally: Tally): void {
  const key = userId ?? keyOfRef(row.user);
  const rows = users.get(key)?.rows;
  const first = rows?.find(({ roleId }) => roleId === row.roleId);
  if (!rows) users.set(key, { userId, rows: [row] });
  else if (!first) rows.push(row);
  else if (isDeepStrictEqual(termsOf(first), termsOf(row))) tally.unchanged++;
  else throw conflict(`line ${first.line} gives this user the same role on other terms; keep one of the two`);
}

/** Checks every row and works out what it would do. It takes no lock and writes nothing, and a dry run is just this. */
export async function stageImport(
  context: Context,
  catalog: Catalog,
  file: ExceptionsFile,
  report: (progress: Progress) => void,
): Promise<StagedImport> {
  const [{ prisma }, serverId] = [context.store.db, catalog.resourceServerId];
  const inSteps = passes(context, 'checking', [0.5, 0.5], report);
  const tally = { ...emptyTally(), problems: [...file.problems] };

  const check = rowChecker(catalog);
  const found = new Map<CheckedRow, Found>();
  await inSteps(file.rows, async (chunk) => {
    const rows = chunk.flatMap((row) => attempt(tally.problems, row.line, () => check(row)) ?? []);
    // Steps may end out of order, and a map keeps the order in which its keys were first set.
    for (const row of rows) found.set(row, undefined);
    const ids = await findUserIds(
      prisma,
      rows.map((row) => row.user),
    );
    rows.forEach((row, index) => found.set(row, ids[index]));
  });
  const users = new Map<string, UserRows>();
  await forEachPaced(found, ([row, id]) =>
    attempt(tally.problems, row.line, () => addRow(users, row, orThrow(id), tally)),
  );

  const stamp = await beginWrite(prisma, context.caller);
  const changing: UserRows[] = [];
  await inSteps([...users.values()], async (chunk) => {
    const held = await readBindingsOf(
      prisma,
      serverId,
      chunk.flatMap(({ userId }) => userId ?? []),
    );
    for (const user of chunk) {
      const owner = { userId: user.userId ?? '', resourceServerId: serverId };
      if (planRows(owner, held.get(owner.userId) ?? [], user.rows, stamp, tally).length > 0) changing.push(user);
    }
  });
  return { serverId, changing: changing.sort((a, b) => a.rows[0].line - b.rows[0].line), tally };
}
