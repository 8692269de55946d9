import type { Context } from '../../../platform/context.js';
import { readClock } from '../../../platform/db/clock.js';
import type { Tx } from '../../../platform/db/database.js';
import { conflict, GrantlineError } from '../../../platform/errors.js';
import { quote } from '../../../platform/wording.js';
import { lockServerState } from '../../catalog/reads.js';
import { beginWrite } from '../../journal/write.js';
import type { UserRef } from '../../users/input.js';
import { forImport, lockAddresses, type LockedUser, lockForImport, lockUsers } from '../../users/locks.js';
import { addressOf } from '../../users/lookup.js';
import { readBindingsOf } from '../rows.js';
import { saveBindingChanges } from '../writer.js';
import type { CheckedRow } from './check.js';
import type { ImportProblem } from './file.js';
import { planRemovals, planRows } from './plan.js';
import type { StagedImport, UserRows } from './stage.js';
import { passes, type Progress } from './steps.js';
import { emptyTally, type Tally } from './tally.js';

const changedMeanwhile = ({ line, message }: ImportProblem): GrantlineError =>
  conflict(
    `Something changed while the file was being imported, so nothing was; import it again. Line ${line}: ${message}`,
  );

/**
 * Writes a staged import, a thousand users to a statement. Their rows are planned again under the locks, as a login or
 * another admin may have come in between. Returns what those rows did.
 */
export async function applyImport(
  context: Context,
  tx: Tx,
  { serverId, remove, changing }: StagedImport,
  report: (progress: Progress) => void,
): Promise<Tally> {
  await lockForImport(tx, serverId);
  const { catalog } = await lockServerState(context, tx, serverId, 'shared');
  const inSteps = passes(context, 'applying', [0.05, 0.25, 0.7], report);
  const refsOf = (users: UserRows[]): UserRef[] => users.map(({ rows }) => rows[0].user);

  await inSteps(changing, (chunk) =>
    lockAddresses(
      tx,
      refsOf(chunk).flatMap((ref) => addressOf(ref) ?? []),
    ),
  );

  const started = await readClock(tx);
  const users = new Map<string, { isNew: boolean; rows: CheckedRow[] }>();
  await inSteps(changing, async (chunk) => {
    const locked = await lockUsers(tx, refsOf(chunk), started, forImport);
    chunk.forEach(({ rows }, index) => {
      const user = locked[index] as LockedUser | GrantlineError;
      if (user instanceof GrantlineError) throw changedMeanwhile({ line: rows[0].line, message: user.message });
      if (remove && user.isNew) throw changedMeanwhile({ line: rows[0].line, message: 'this user is gone.' });
      const lost = rows.find(({ roleId }) => !catalog.rolesById.has(roleId));
      if (lost) throw changedMeanwhile({ line: lost.line, message: `the role ${quote(lost.role)} was deleted.` });
      if (users.has(user.id))
        throw changedMeanwhile({ line: rows[0].line, message: 'an earlier line now names this user too.' });
      users.set(user.id, { isNew: user.isNew, rows });
    });
  });

  const plan = remove ? planRemovals : planRows;
  const [write, tally] = [await beginWrite(tx, context.caller), emptyTally()];
  await inSteps([...users], async (chunk) => {
    const held = await readBindingsOf(
      tx,
      serverId,
      chunk.flatMap(([userId, { isNew }]) => (isNew ? [] : userId)),
    );
    const changes = chunk.flatMap(([userId, { rows }]) =>
      plan({ userId, resourceServerId: serverId }, held.get(userId) ?? [], rows, write, tally),
    );
    if (tally.problems[0]) throw changedMeanwhile(tally.problems[0]);
    await saveBindingChanges(write, changes);
  });
  return tally;
}
