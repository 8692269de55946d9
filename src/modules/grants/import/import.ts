import { setImmediate as letOthersRun } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Context } from '../../../platform/context.js';
import { readClock } from '../../../platform/db/clock.js';
import type { Tx } from '../../../platform/db/database.js';
import { advisoryLock } from '../../../platform/db/locks.js';
import { conflict, orThrow } from '../../../platform/errors.js';
import { newId } from '../../../platform/identifiers.js';
import { flag, id, text } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import { chunks, groupBy } from '../../../platform/lists.js';
import { useCase } from '../../callers/use-case.js';
import { lockServerState, readServerState } from '../../catalog/reads.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { beginWrite, type Stamp } from '../../journal/write.js';
import { lockAddresses, lockUsers } from '../../users/locks.js';
import { addressOf, findUserIds, type Found } from '../../users/lookup.js';
import { planImportedException } from '../exceptions/rules.js';
import { readBindingsOf } from '../rows.js';
import type { BindingChange } from '../rules/binding.js';
import { BINDINGS_PER_STATEMENT, saveBindingChanges } from '../writer.js';
import { attempt, type CheckedRow, rowChecker } from './check.js';
import { type ExceptionsFile, type ImportProblem, readExceptionsFile } from './file.js';

interface Tally {
  created: number;
  updated: number;
  unchanged: number;
  problems: ImportProblem[];
}

export interface ImportReport extends Tally {
  applied: boolean;
  ignoredColumns: string[];
  timeZone: string;
}

interface OwnedRow extends CheckedRow {
  userId: string;
}

const importInput = z.object({
  resourceServerId: id,
  csv: z.union([z.string(), z.custom<Uint8Array>((value) => value instanceof Uint8Array)]),
  dryRun: flag,
  timeZone: text(LIMITS.nameLength).nullish(),
  dateOrder: z.enum(['DMY', 'MDY']).nullish(),
});

const ROWS_WORTH_NEW_STATISTICS = 5_000;

/** Undoes the transaction; a dry run then names every problem. */
class RefusedImport extends Error {}

/** Works in small steps, so that decisions are answered in between. */
async function inSteps<Item>(items: readonly Item[], step: (items: Item[]) => Promise<void> | void): Promise<void> {
  for (const chunk of chunks(items, BINDINGS_PER_STATEMENT)) {
    await step(chunk);
    await letOthersRun();
  }
}

async function checkRows(file: ExceptionsFile, catalog: Catalog, { problems }: Tally): Promise<CheckedRow[]> {
  const check = rowChecker(catalog);
  const checked: CheckedRow[] = [];
  await inSteps(file.rows, (rows) => {
    checked.push(...rows.flatMap((row) => attempt(problems, row.line, () => check(row)) ?? []));
  });
  return checked;
}

/** Gives each row its user, and drops a row that repeats an earlier one. */
async function assignUsers(
  rows: CheckedRow[],
  tally: Tally,
  find: (rows: CheckedRow[]) => Promise<Found[]>,
): Promise<OwnedRow[]> {
  const firstRows = new Map<string, OwnedRow>();
  const termsOf = ({ note, startsAt, expiresAt }: CheckedRow): unknown[] => [note, startsAt, expiresAt];
  await inSteps(rows, async (chunk) => {
    const found = await find(chunk);
    chunk.forEach((row, index) =>
      attempt(tally.problems, row.line, () => {
        const userId = orThrow(found[index]);
        const key = JSON.stringify([row.roleId, userId ?? [row.user.subject, addressOf(row.user)]]);
        const first = firstRows.get(key);
        if (!first) firstRows.set(key, { ...row, userId: userId ?? newId() });
        else if (isDeepStrictEqual(termsOf(first), termsOf(row))) tally.unchanged++;
        else throw conflict(`line ${first.line} gives this user the same role on other terms; keep one of the two`);
      }),
    );
  });
  return [...firstRows.values()];
}

async function planRows(
  client: Tx,
  resourceServerId: string,
  rows: OwnedRow[],
  stamp: Stamp,
  tally: Tally,
): Promise<BindingChange[]> {
  const bindings = await readBindingsOf(
    client,
    resourceServerId,
    rows.map((row) => row.userId),
  );
  const held = groupBy(bindings, (binding) => binding.userId);
  return rows.flatMap((row) => {
    const plan = (): BindingChange[] =>
      planImportedException(held.get(row.userId) ?? [], { ...row, resourceServerId }, stamp);
    const changes = attempt(tally.problems, row.line, plan);
    if (changes?.length === 0) tally.unchanged++;
    for (const { action } of changes ?? []) tally[action === 'binding.updated' ? 'updated' : 'created']++;
    return changes ?? [];
  });
}

async function dryRunImport(context: Context, server: string, file: ExceptionsFile): Promise<Tally> {
  const { prisma } = context.store.db;
  const tally: Tally = { created: 0, updated: 0, unchanged: 0, problems: [...file.problems] };
  const { catalog } = await readServerState(context, server);
  const checked = await checkRows(file, catalog, tally);
  const rows = await assignUsers(checked, tally, (chunk) =>
    findUserIds(
      prisma,
      chunk.map((row) => row.user),
    ),
  );
  const stamp = await beginWrite(prisma, context.caller);
  await inSteps(rows, async (chunk) => void (await planRows(prisma, catalog.resourceServerId, chunk, stamp, tally)));
  return tally;
}

async function apply(context: Context, server: string, file: ExceptionsFile, tx: Tx): Promise<Tally> {
  const tally: Tally = { created: 0, updated: 0, unchanged: 0, problems: [] };
  await advisoryLock(tx, 'imports', '', 'exclusive');
  const { catalog } = await lockServerState(context, tx, server, 'shared');
  const checked = await checkRows(file, catalog, tally);
  if (tally.problems.length > 0) throw new RefusedImport();
  await inSteps(checked, (chunk) =>
    lockAddresses(
      tx,
      chunk.flatMap((row) => addressOf(row.user) ?? []),
    ),
  );
  const started = await readClock(tx);
  const rows = await assignUsers(checked, tally, (chunk) =>
    lockUsers(
      tx,
      chunk.map((row) => row.user),
      started,
    ),
  );
  const write = await beginWrite(tx, context.caller);
  await inSteps(rows, async (chunk) => {
    const changes = await planRows(tx, catalog.resourceServerId, chunk, write, tally);
    if (tally.problems.length === 0) await saveBindingChanges(write, changes);
  });
  if (tally.problems.length > 0) throw new RefusedImport();
  if (tally.created >= ROWS_WORTH_NEW_STATISTICS)
    await tx.$executeRaw`ANALYZE (SKIP_LOCKED) users, role_bindings, audit_events`;
  return tally;
}

/** All rows or none. A repeat changes nothing. */
export const importExceptions = useCase(
  'write',
  importInput,
  async (context, { resourceServerId: server, csv, dryRun, timeZone, dateOrder }): Promise<ImportReport> => {
    const file = await readExceptionsFile(csv, { timeZone: timeZone ?? undefined, dateOrder: dateOrder ?? undefined });
    let applied: Tally | undefined;
    if (!dryRun && file.problems.length === 0) {
      try {
        applied = await context.store.db.bulkTransaction((tx) => apply(context, server, file, tx));
      } catch (error) {
        if (!(error instanceof RefusedImport)) throw error;
      }
    }
    const tally = applied ?? (await dryRunImport(context, server, file));
    tally.problems.sort((a, b) => a.line - b.line);
    return { ...tally, applied: applied !== undefined, ignoredColumns: file.ignoredColumns, timeZone: file.timeZone };
  },
);
