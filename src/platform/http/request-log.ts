import type { Logger } from 'pino';
import { errorReporter } from '../log.js';
import type { Metrics } from '../metrics.js';

interface Ended {
  id: string;
  method: string;
  /** The route's pattern, not the URL, which can hold users' text and misplaced secrets. */
  route: string;
  quiet: boolean | undefined;
  status: number;
  startedAt: number;
}

export interface RequestLog {
  /** Logs an error that the caller must not see, or the cause of an UNAVAILABLE. */
  report: (id: string, error: unknown) => void;
  /** Times the request, and writes its line. */
  record: (request: Ended) => void;
}

const LONGEST_LOGGED_ID = 200;

export function createRequestLog(log: Logger, metrics: Metrics): RequestLog {
  const reportError = errorReporter(log);
  return {
    report: (id, error) => reportError(id.slice(0, LONGEST_LOGGED_ID), error),
    record({ id, method, route, quiet, status, startedAt }) {
      const ms = performance.now() - startedAt;
      metrics.requestSeconds.observe({ route, status }, ms / 1000);
      const level = quiet && status < 400 ? 'debug' : 'info';
      if (!log.isLevelEnabled(level)) return;
      const requestId = id.slice(0, LONGEST_LOGGED_ID);
      log[level]({ requestId, method, route, status, ms: Math.round(ms * 10) / 10 }, 'request');
    },
  };
}
