import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Database } from './db/database.js';

export interface Metrics {
  registry: Registry;
  countDecision: (reason: string) => void;
  logins: Counter<'outcome'>;
  timeRequest: (route: string, status: number, seconds: number) => void;
}

const TIMINGS_AT_ONCE = 128;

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
  // Tallied apart and handed over at each scrape: a labelled increment costs more than the decision.
  const decisions = new Map<string, number>();
  new Counter({
    name: 'grantline_decisions_total',
    help: 'AuthZEN evaluations, by reason.',
    labelNames: ['reason'],
    registers,
    collect() {
      for (const [reason, count] of decisions) this.inc({ reason }, count);
      decisions.clear();
    },
  });
  // For the same reason these are observed many at a time.
  const timings: { route: string; status: number; seconds: number }[] = [];
  function observeTimings(): void {
    for (const { route, status, seconds } of timings.splice(0)) requestSeconds.observe({ route, status }, seconds);
  }
  const requestSeconds = new Histogram({
    name: 'grantline_http_request_duration_seconds',
    help: 'Time to answer a request.',
    labelNames: ['route', 'status'],
    buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 30],
    registers,
    collect: observeTimings,
  });
  return {
    registry,
    countDecision: (reason) => decisions.set(reason, (decisions.get(reason) ?? 0) + 1),
    logins: new Counter({
      name: 'grantline_logins_total',
      help: 'Recorded logins: first or returning.',
      labelNames: ['outcome'],
      registers,
    }),
    timeRequest(route, status, seconds) {
      if (timings.push({ route, status, seconds }) >= TIMINGS_AT_ONCE) observeTimings();
    },
  };
}
