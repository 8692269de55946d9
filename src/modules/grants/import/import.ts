import { z } from 'zod';
import type { Context } from '../../../platform/context.js';
import { timeNow } from '../../../platform/db/clock.js';
import { badInput } from '../../../platform/errors.js';
import { flag, id, moment, text } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import { useCase } from '../../callers/use-case.js';
import { catalogOf } from '../../catalog/reads.js';
import { findServer } from '../../servers/lookup.js';
import { grantedRoleOf } from '../policy/rules.js';
import { applyImport } from './apply.js';
import { roleFinder } from './check.js';
import { readExpiry } from './expiry.js';
import { type ImportProblem, readExceptionsFile } from './file.js';
import { type StagedImport, stageImport } from './stage.js';
import type { Progress } from './steps.js';
import { byLine, type Counts, firstWarnings, type Tally, type Warning } from './tally.js';

export interface ImportReport extends Counts {
  applied: boolean;
  problems: ImportProblem[];
  warnings: ImportProblem[];
  /** Of all warnings, listed or not. */
  warningCount: number;
  ignoredColumns: string[];
  timeZone: string;
}

const importInput = z.object({
  resourceServerId: id,
  csv: z.union([z.string(), z.custom<Uint8Array>((value) => value instanceof Uint8Array)]),
  dryRun: flag,
  timeZone: text(LIMITS.nameLength).nullish(),
  dateOrder: z.enum(['DMY', 'MDY']).nullish(),
  role: text(LIMITS.nameLength).min(1, 'must not be empty').nullish(),
  /** Text is read as a cell of the file would be. */
  expiresAt: z.union([moment, text(LIMITS.nameLength)]),
  remove: flag,
});

const ROWS_WORTH_NEW_STATISTICS = 5_000;

/** The whole file's expiry. A past one would skip every row, and one beside `remove` could pass for the time of removal. */
async function expiryOf(context: Context, input: z.output<typeof importInput>): Promise<Date | undefined> {
  if (input.expiresAt == null) return undefined;
  if (input.remove)
    throw badInput('expiresAt', 'A removal happens at once; drop the expiry, or import it without removing.');
  const expiry =
    typeof input.expiresAt === 'string'
      ? readExpiry(input.expiresAt, input.timeZone ?? undefined, input.dateOrder ?? undefined)
      : input.expiresAt;
  if (expiry > (await timeNow(context))) return expiry;
  throw badInput('expiresAt', `The expiry ${expiry.toISOString()} has passed; choose a later one.`);
}

/** The counts of what was really written. Every other sound row changed nothing. */
async function commit(context: Context, staged: StagedImport, report: (progress: Progress) => void): Promise<Tally> {
  const { store, signal } = context;
  const { tally } = staged;
  if (staged.changing.length === 0) return tally;
  const written = await store.db.transaction((tx) => applyImport(context, tx, staged, report), {
    lane: 'import',
    signal,
  });
  const { created, updated, removed } = written;
  if (created >= ROWS_WORTH_NEW_STATISTICS) {
    // The answer need not wait, and if this fails the database's own maintenance gets to it.
    store.db.prisma.$executeRaw`ANALYZE (SKIP_LOCKED) users, role_bindings, audit_events`.catch(() => undefined);
  }
  const unchanged = tally.unchanged + tally.created + tally.updated + tally.removed - created - updated - removed;
  // A row may have ended, or lost its exception, since it was checked.
  const keyOf = ({ kind, line }: Warning): string => `${kind} ${line}`;
  const known = new Set(written.warnings.length > 0 ? tally.warnings.map(keyOf) : []);
  const warnings = tally.warnings.concat(written.warnings.filter((warning) => !known.has(keyOf(warning))));
  return { ...tally, created, updated, removed, unchanged, warnings };
}

/** All rows or none. A repeat changes nothing. */
export const importExceptions = useCase(
  'write',
  importInput,
  async (context, input, report: (progress: Progress) => void = () => undefined): Promise<ImportReport> => {
    const { server, policy } = await findServer(context, input.resourceServerId, 'write');
    const [role, remove] = [input.role ?? undefined, input.remove ?? false];
    const file = await readExceptionsFile(input.csv, {
      role,
      remove,
      expiresAt: await expiryOf(context, input),
      timeZone: input.timeZone ?? undefined,
      dateOrder: input.dateOrder ?? undefined,
      onProgress(done) {
        context.signal?.throwIfAborted();
        report({ phase: 'reading', done });
      },
    });
    const catalog = await catalogOf(context, server);
    if (role !== undefined) roleFinder(catalog)(role);
    const staged = await stageImport(context, { catalog, defaultRoleId: grantedRoleOf(policy), remove }, file, report);
    const applied = !input.dryRun && staged.tally.problems.length === 0;
    const { problems, warnings, ...counts } = applied ? await commit(context, staged, report) : staged.tally;
    const { ignoredColumns, timeZone } = file;
    return {
      ...counts,
      problems: byLine(problems),
      warnings: firstWarnings(warnings),
      warningCount: warnings.length,
      applied,
      ignoredColumns,
      timeZone,
    };
  },
);
