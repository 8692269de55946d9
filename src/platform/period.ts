export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

export interface Period {
  startsAt: Date | null;
  expiresAt: Date | null;
}

/**
 * The one definition of "in force": the start has been reached and the expiry has not, where they are set.
 * Below it is spelled for planners, for SQL and for Prisma.
 */
const BOUNDS = {
  start: { field: 'startsAt', column: 'starts_at', admits: 'lte' },
  expiry: { field: 'expiresAt', column: 'expires_at', admits: 'gt' },
} as const;
type Bound = (typeof BOUNDS)[keyof typeof BOUNDS];

const COMPARISONS = {
  lte: { holds: (bound: Date, moment: Date) => bound <= moment, sql: '<=' },
  gt: { holds: (bound: Date, moment: Date) => bound > moment, sql: '>' },
};

function admits({ field, admits }: Bound, period: Period, moment: Date): boolean {
  const bound = period[field];
  return bound === null || COMPARISONS[admits].holds(bound, moment);
}

export const isScheduled = (period: Period, now: Date): boolean => !admits(BOUNDS.start, period, now);
export const isExpired = (period: Period, now: Date): boolean => !admits(BOUNDS.expiry, period, now);
export const isInForce = (period: Period, now: Date): boolean => !isScheduled(period, now) && !isExpired(period, now);

/** A condition on the row `b`. `moment` is an SQL expression. */
export const inForceSql = (moment: string): string =>
  Object.values(BOUNDS)
    .map(({ column, admits }) => `(b.${column} IS NULL OR b.${column} ${COMPARISONS[admits].sql} ${moment})`)
    .join(' AND ');

const admittedBy = ({ field, admits }: Bound, now: Date): { OR: object[] } => ({
  OR: [{ [field]: null }, { [field]: { [admits]: now } }],
});

export const unexpiredWhere = (now: Date): { OR: object[] } => admittedBy(BOUNDS.expiry, now);
export const inForceWhere = (now: Date): { AND: object[] } => ({
  AND: [admittedBy(BOUNDS.start, now), unexpiredWhere(now)],
});
