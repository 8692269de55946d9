import { isDeepStrictEqual } from 'node:util';
import type { Context } from '../../../platform/context.js';
import { conflict, orThrow } from '../../../platform/errors.js';
import { forEachPaced } from '../../../platform/pace.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { beginWrite } from '../../journal/write.js';
import { findUserIds, type Found, keyOfRef } from '../../users/lookup.js';
import { readBindingsOf } from '../rows.js';
import { afterChanges } from '../rules/binding.js';
import { attempt, type CheckedRow, rowChecker } from './check.js';
import type { ExceptionsFile } from './file.js';
import { planRemovals, planRows } from './plan.js';
import { passes, type Progress } from './steps.js';
import { emptyTally, type Tally } from './tally.js';
import {
  anyUnverifiedAddress,
  judgeGrants,
  judgeRemovals,
  NEWCOMER,
  readStandings,
  warnOfAddresses,
} from './warnings.js';

/** The rows that name one user, by whatever means. */
export interface UserRows {
  /** Undefined for a user who has yet to be added. */
  userId: string | undefined;
  rows: [CheckedRow, ...CheckedRow[]];
}

export interface StagedImport {
  serverId: string;
  remove: boolean;
  /** The users for whom something is to change. */
  changing: UserRows[];
  /** What the file would do now. */
  tally: Tally;
}

const termsOf = (row: CheckedRow): unknown[] => [row.note, row.startsAt, row.expiresAt, row.replaceDefault];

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

export interface ImportTarget {
  catalog: Catalog;
  /** The role that a login would grant; null while the policy is off. */
  defaultRoleId: string | null;
  remove: boolean;
}

/** Checks every row and works out what it would do. It takes no lock and writes nothing, and a dry run is just this. */
export async function stageImport(
  context: Context,
  { catalog, defaultRoleId, remove }: ImportTarget,
  file: ExceptionsFile,
  report: (progress: Progress) => void,
): Promise<StagedImport> {
  const [{ prisma }, serverId] = [context.store.db, catalog.resourceServerId];
  const inSteps = passes(context, 'checking', [0.5, 0.5], report);
  const tally = emptyTally();
  tally.problems = [...file.problems];
  tally.skipped = file.skipped.length;
  tally.warnings = file.skipped.map(({ line, message }) => ({ kind: 'doubtful', line, message }));
  const anyUnverified = await anyUnverifiedAddress(prisma);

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
    await warnOfAddresses(prisma, rows, anyUnverified, tally);
  });
  const users = new Map<string, UserRows>();
  await forEachPaced(found, ([row, id]) =>
    attempt(tally.problems, row.line, () => addRow(users, row, orThrow(id), tally)),
  );

  const stamp = await beginWrite(prisma, context.caller);
  const changing: UserRows[] = [];
  await inSteps([...users.values()], async (chunk) => {
    const userIds = chunk.flatMap(({ userId }) => userId ?? []);
    const bindings = await readBindingsOf(prisma, serverId, userIds);
    const standings = await readStandings(prisma, serverId, remove ? [] : userIds);
    for (const user of chunk) {
      const { userId = '', rows } = user;
      const held = bindings.get(userId) ?? [];
      const changes = (remove ? planRemovals : planRows)(
        { userId, resourceServerId: serverId },
        held,
        rows,
        stamp,
        tally,
      );
      if (changes.length > 0) changing.push(user);
      const left = changes.length > 0 ? afterChanges(held, changes) : held;
      const outcome = { rows, held, left, standing: userId ? standings.get(userId) : NEWCOMER };
      if (remove) judgeRemovals(catalog, defaultRoleId, outcome, stamp.now, tally);
      else judgeGrants(catalog, outcome, stamp.now, tally);
    }
  });
  return { serverId, remove, changing: changing.sort((a, b) => a.rows[0].line - b.rows[0].line), tally };
}
