import pino, { type Logger } from 'pino';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

const MOST_BUFFERED_BYTES = 8 * 1024 * 1024;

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
