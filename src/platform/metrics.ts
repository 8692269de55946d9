import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Database } from './db/database.js';

export interface Metrics {
  registry: Registry;
  decisions: Counter<'reason'>;
  logins: Counter<'outcome'>;
  callsDropped: Counter;
  jobsQueued: Gauge;
  webhookAttempts: Counter<'outcome'>;
  webhookEvents: Gauge<'state'>;
  webhooksDropped: Counter;
  requestSeconds: Histogram<'route' | 'status'>;
}

/** No label holds a user's, server's or tool's name: /metrics needs no credential. */
export function createMetrics(db: Database): Metrics {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  new Gauge({
    name: 'grantline_db_pool_connections',
    help: 'Connections of each pool that are open or idle, and requests waiting for one.',
    labelNames: ['pool', 'state'],
    registers,
    collect() {
      for (const { name, ...states } of db.pools()) {
        for (const [state, value] of Object.entries(states)) this.set({ pool: name, state }, value);
      }
    },
  });
  new Counter({
    name: 'grantline_db_statements_total',
    help: 'SQL statements sent.',
    registers,
    collect() {
      this.reset();
      this.inc(db.statementCount());
    },
  });
  return {
    registry,
    decisions: new Counter({
      name: 'grantline_decisions_total',
      help: 'AuthZEN evaluations, by reason.',
      labelNames: ['reason'],
      registers,
    }),
    logins: new Counter({
      name: 'grantline_logins_total',
      help: 'Recorded logins: first or returning.',
      labelNames: ['outcome'],
      registers,
    }),
    callsDropped: new Counter({
      name: 'grantline_calls_dropped_total',
      help: 'Decided calls that the call log could not keep.',
      registers,
    }),
    jobsQueued: new Gauge({
      name: 'grantline_jobs_queued',
      help: 'Background jobs that have yet to finish.',
      registers,
    }),
    webhookAttempts: new Counter({
      name: 'grantline_webhook_attempts_total',
      help: 'Attempts to deliver a webhook event: delivered or failed.',
      labelNames: ['outcome'],
      registers,
    }),
    webhookEvents: new Gauge({
      name: 'grantline_webhook_events',
      help: 'Undelivered webhook events: waiting, retrying or failed.',
      labelNames: ['state'],
      registers,
    }),
    webhooksDropped: new Counter({
      name: 'grantline_webhook_events_dropped_total',
      help: 'Undelivered webhook events that were too many or too old to keep.',
      registers,
    }),
    requestSeconds: new Histogram({
      name: 'grantline_http_request_duration_seconds',
      help: 'Time to answer a request.',
      labelNames: ['route', 'status'],
      buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 30],
      registers,
    }),
  };
}
