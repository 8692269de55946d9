import { conflict, GrantlineError, messageOf, unavailable } from '../errors.js';

const DEADLOCK_CODES = /^(40001|40P01|P2034)$/;
const UNIQUE_CODES = /^(23505|P2002)$/;
// SQLSTATE classes for connections, resources, shutdown and I/O; a read-only standby; Prisma's and Node's own.
const OUTAGE_CODES =
  /^(08...|28...|53...|57...|58...|3D000|25006|25P03|P10\d\d|P2024|P2028|P2037|E(CONN\w+|PIPE|TIMEDOUT|NOTFOUND|AI_AGAIN|HOSTUNREACH|NETUNREACH))$/;
// The Prisma adapter replaces a socket's code with one of these.
const OUTAGE_KINDS = /^(DatabaseNotReachable|ConnectionClosed|SocketTimeout|TlsConnectionError)$/;
// The pg driver gives these no code.
const OUTAGE_MESSAGES =
  /Connection terminated|timeout exceeded when trying to connect|Query read timeout|timeout expired|is not queryable|pool after calling end/;

/** The driver's code is at a different depth for each kind of query. */
function codesOf(error: unknown): string[] {
  if (typeof error !== 'object' || error === null) return [];
  const { code, originalCode, kind, cause, meta, driverAdapterError } = error as Record<string, unknown>;
  const own = [code, originalCode, kind].filter((value) => typeof value === 'string');
  return [...own, ...[cause, meta, driverAdapterError].flatMap(codesOf)];
}

const hasCode = (error: unknown, pattern: RegExp): boolean => codesOf(error).some((code) => pattern.test(code));

export const isDeadlock = (error: unknown): boolean => hasCode(error, DEADLOCK_CODES);

export const isLockBusy = (error: unknown): boolean => hasCode(error, /^55P03$/);

/** A statement that timed out has this code too. */
export const isCancelled = (error: unknown): boolean => hasCode(error, /^57014$/);

const isNotAnswering = (error: unknown): boolean =>
  hasCode(error, OUTAGE_CODES) || hasCode(error, OUTAGE_KINDS) || OUTAGE_MESSAGES.test(messageOf(error));

/** Whether the connection was lost or never made, as against one statement failing or being cancelled. */
export function isOutage(error: unknown): boolean {
  const cause = error instanceof GrantlineError ? error.cause : error;
  return isNotAnswering(cause) && !isCancelled(cause) && !hasCode(cause, /^(53100|53200)$/);
}

/** The error as a caller may see it, or undefined when it must be masked. */
export function publicError(error: unknown): GrantlineError | undefined {
  if (error instanceof GrantlineError) return error;
  if (isDeadlock(error)) return unavailable('The change kept colliding with others and was not made; try again.');
  if (isLockBusy(error)) return unavailable('A long change holds what this one needs; try again shortly.', error);
  if (hasCode(error, UNIQUE_CODES))
    return conflict('Someone else made the same change just now; reload and try again.');
  if (isNotAnswering(error)) {
    return unavailable('The database is not answering; try again shortly.', error);
  }
  return undefined;
}
