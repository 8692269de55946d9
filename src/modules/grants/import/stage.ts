import type { Context } from '../../../platform/context.js';
import { orThrow } from '../../../platform/errors.js';
import { isId } from '../../../platform/identifiers.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { beginWrite } from '../../journal/write.js';
import { findUserIds, keyOfRef } from '../../users/lookup.js';
import { readBindingsOf } from '../rows.js';
import { afterChanges } from '../rules/binding.js';
import { attempt, type CheckedRow, rowChecker } from './check.js';
import type { ExceptionsFile } from './file.js';
import { planRemovals, planRows } from './plan.js';
import { Roster } from './roster.js';
import { eachInTurn, passes, type Progress, stepsOf } from './steps.js';
import { emptyTally, type Tally } from './tally.js';
import {
  anyUnverifiedAddress,
  judgeGrants,
  judgeRemovals,
  NEWCOMER,
  readStandings,
  warnOfAddresses,
} from './warnings.js';

export interface StagedImport {
  serverId: string;
  remove: boolean;
  roster: Roster;
  /** The roster's users for whom something is to change. */
  changing: number[];
  /** What the file would do now. */
  tally: Tally;
}

export interface ImportTarget {
  catalog: Catalog;
  /** The role that a login would grant; undefined while the policy is off. */
  defaultRoleId: string | undefined;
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

  const [check, roster] = [rowChecker(catalog), new Roster(file.rows)];
  // The roster's users: by ID or, for those who have yet to be added, by how the file names them.
  const users = new Map<string, number>();
  await inSteps(stepsOf(new Array(file.rows.length).keys()), async (positions, earlier) => {
    const sound = new Map<number, CheckedRow>();
    await eachInTurn(context, positions, (position) => {
      const row = file.rows.at(position);
      attempt(tally.problems, row.line, () => sound.set(position, check(row)));
    });
    const rows = [...sound.values()];
    const ids = await findUserIds(
      prisma,
      rows.map((row) => row.user),
    );
    await warnOfAddresses(prisma, rows, anyUnverified, tally);
    await earlier;
    let index = 0;
    await eachInTurn(context, sound, ([position, row]) =>
      attempt(tally.problems, row.line, () => {
        const key = orThrow(ids[index++]) ?? keyOfRef(row.user);
        if (!users.has(key)) users.set(key, position);
        if (!roster.add(users.get(key) as number, position, row)) tally.unchanged++;
      }),
    );
  });

  const [plan, stamp] = [remove ? planRemovals : planRows, await beginWrite(prisma, context.caller)];
  const changing: number[] = [];
  await inSteps(
    stepsOf(users.keys(), (key) => roster.countRows(users.get(key) as number)),
    async (keys) => {
      const userIds = keys.filter(isId);
      const bindings = await readBindingsOf(prisma, serverId, userIds);
      const standings = await readStandings(prisma, serverId, userIds);
      await eachInTurn(context, keys, (key) => {
        const user = users.get(key) as number;
        const [rows, held] = [roster.rowsOf(user), bindings.get(key) ?? []];
        const changes = plan({ userId: key, resourceServerId: serverId }, held, rows, stamp, tally);
        if (changes.length > 0) changing.push(user);
        const left = changes.length > 0 ? afterChanges(held, changes) : held;
        const outcome = { rows, held, left, standing: isId(key) ? standings.get(key) : NEWCOMER };
        if (remove) judgeRemovals(catalog, defaultRoleId, outcome, stamp.now, tally);
        else judgeGrants(catalog, outcome, stamp.now, tally);
      });
    },
  );
  return { serverId, remove, roster, changing: changing.sort((a, b) => a - b), tally };
}
