import { z } from 'zod';
import type { Context } from '../../../platform/context.js';
import { flag, id, text } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import { useCase } from '../../callers/use-case.js';
import { catalogOf } from '../../catalog/reads.js';
import { findServer } from '../../servers/lookup.js';
import { applyImport } from './apply.js';
import { type ImportProblem, readExceptionsFile } from './file.js';
import type { Tally } from './plan.js';
import { type StagedImport, stageImport } from './stage.js';
import type { Progress } from './steps.js';

export interface ImportReport extends Tally {
  applied: boolean;
  ignoredColumns: string[];
  timeZone: string;
}

const importInput = z.object({
  resourceServerId: id,
  csv: z.union([z.string(), z.custom<Uint8Array>((value) => value instanceof Uint8Array)]),
  dryRun: flag,
  timeZone: text(LIMITS.nameLength).nullish(),
  dateOrder: z.enum(['DMY', 'MDY']).nullish(),
});

const ROWS_WORTH_NEW_STATISTICS = 5_000;

const byLine = (problems: ImportProblem[]): ImportProblem[] => problems.sort((a, b) => a.line - b.line);

/** The counts of what was really written. Every other sound row changed nothing. */
async function commit(context: Context, staged: StagedImport, report: (progress: Progress) => void): Promise<Tally> {
  const { store, signal } = context;
  const { tally } = staged;
  if (staged.changing.length === 0) return tally;
  const { created, updated } = await store.db.transaction((tx) => applyImport(context, tx, staged, report), {
    lane: 'import',
    signal,
  });
  if (created >= ROWS_WORTH_NEW_STATISTICS) {
    // The answer need not wait, and if this fails the database's own maintenance gets to it.
    store.db.prisma.$executeRaw`ANALYZE (SKIP_LOCKED) users, role_bindings, audit_events`.catch(() => undefined);
  }
  return { ...tally, created, updated, unchanged: tally.unchanged + tally.created + tally.updated - created - updated };
}

/** All rows or none. A repeat changes nothing. */
export const importExceptions = useCase(
  'write',
  importInput,
  async (context, input, report: (progress: Progress) => void = () => undefined): Promise<ImportReport> => {
    const file = await readExceptionsFile(input.csv, {
      timeZone: input.timeZone ?? undefined,
      dateOrder: input.dateOrder ?? undefined,
      onProgress(done) {
        context.signal?.throwIfAborted();
        report({ phase: 'reading', done });
      },
    });
    const { server } = await findServer(context, input.resourceServerId, 'write');
    const staged = await stageImport(context, await catalogOf(context, server), file, report);
    const applied = !input.dryRun && staged.tally.problems.length === 0;
    const { problems, warnings, ...counts } = applied ? await commit(context, staged, report) : staged.tally;
    const { ignoredColumns, timeZone } = file;
    return { ...counts, problems: byLine(problems), warnings: byLine(warnings), applied, ignoredColumns, timeZone };
  },
);
