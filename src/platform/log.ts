import pino, { type Logger } from 'pino';
import { publicError } from './db/errors.js';
import { messageOf } from './errors.js';

const MOST_BUFFERED_BYTES = 8 * 1024 * 1024;
const OUTAGE_LOG_INTERVAL_MS = 1_000;

/** JSON lines on standard error. A reader that falls behind loses lines and does not slow requests. */
export function createLogger(level: string): Logger {
  return pino(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      // Not the whole error: a driver's can carry its connection's settings.
      serializers: { error: (error: unknown) => (error instanceof Error ? error.stack : String(error)) },
    },
    pino.destination({ dest: 2, sync: false, maxLength: MOST_BUFFERED_BYTES }),
  );
}

/** Node would print its own warnings, and the libraries', as plain text among the JSON lines. */
export function logWarnings(log: Logger): void {
  process.removeAllListeners('warning').on('warning', ({ message }) => log.warn(message));
}

/** An outage fails every request alike, so its cause is logged once a second. */
export function errorReporter(log: Logger): (requestId: string, error: unknown) => void {
  let lastOutage = -Infinity;
  return (requestId, error) => {
    const known = publicError(error);
    if (!known) return log.error({ requestId, error }, 'unexpected error');
    if (performance.now() - lastOutage < OUTAGE_LOG_INTERVAL_MS) return;
    lastOutage = performance.now();
    const cause = known.cause ?? known;
    log.warn({ requestId, cause: messageOf(cause).trim() || (cause as NodeJS.ErrnoException).code }, 'unavailable');
  };
}
