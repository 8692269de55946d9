import { type Context, loader } from '../../platform/context.js';
import { badInput } from '../../platform/errors.js';

const RECORDS = { history: 'History', audit_log: 'The audit log' };

/** What retention may trim. Each name is stored, and begins the action of an audit event. */
export type TrimmedRecord = keyof typeof RECORDS;

/** The moment from which a record is whole; null if it has never been trimmed. */
export const readHorizon = loader(async (client, asked: readonly { record: TrimmedRecord }[]) => {
  const horizons = await client.horizon.findMany();
  return asked.map(({ record }) => horizons.find((horizon) => horizon.record === record)?.keptFrom ?? null);
});

/** The earliest moment that a question needs, and the input that names it. */
export interface EarliestMoment {
  record: TrimmedRecord;
  field: string;
  moment: Date | null | undefined;
}

/**
 * Refuses a question that reaches behind the horizon, whatever `read` made of it. A horizon is committed before anything
 * is deleted, so looking at it afterwards also catches a trim that overtook the reading.
 */
export async function withinHorizon<Answer>(
  context: Context,
  { record, field, moment }: EarliestMoment,
  read: () => Promise<Answer>,
): Promise<Answer> {
  if (!moment) return read();
  return read().finally(async () => {
    const horizon = await readHorizon(context, { record });
    if (!horizon || moment >= horizon) return;
    throw badInput(
      field,
      `${RECORDS[record]} has been trimmed, and reaches back to ${horizon.toISOString()}; ask about the time from then on.`,
    );
  });
}

/** `withinHorizon` for what reads history at a moment, or with none, the present. */
export const asOf = <Answer>(
  context: Context,
  at: EarliestMoment['moment'],
  read: () => Promise<Answer>,
): Promise<Answer> => withinHorizon(context, { record: 'history', field: 'at', moment: at }, read);
