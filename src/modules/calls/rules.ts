import type { CallOutcome } from '../../platform/db/generated/prisma/client.js';
import { DAY_MS } from '../../platform/period.js';

export const LOG_IS_OFF = 'The call log is off, so nothing is known of calls; set GRANTLINE_CALL_LOG_DAYS.';

export const roundDown = (moment: Date, unitMs: number): Date =>
  new Date(Math.floor(moment.getTime() / unitMs) * unitMs);
export const roundUp = (moment: Date, unitMs: number): Date => new Date(Math.ceil(moment.getTime() / unitMs) * unitMs);
export const latest = (...moments: (Date | null | undefined)[]): Date =>
  new Date(Math.max(...moments.map((moment) => moment?.getTime() ?? 0)));

/** The start of the day in UTC that was `days` ago. Whole days keep the counts and the calls in step. */
export const daysAgo = (days: number, now = new Date()): Date =>
  roundDown(new Date(now.getTime() - days * DAY_MS), DAY_MS);

export interface OutcomeFilter {
  /** Whether it went through. */
  allowed?: boolean | null;
  observed?: boolean | null;
}

export const outcomesOf = ({ allowed, observed }: OutcomeFilter): CallOutcome[] =>
  (['allowed', 'observed', 'refused'] as const).filter(
    (outcome) => allowed !== (outcome === 'refused') && observed !== (outcome !== 'observed'),
  );
