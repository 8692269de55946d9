import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';

export interface Metrics {
  registry: Registry;
  requestSeconds: Histogram<'server' | 'method' | 'status'>;
  faults: Counter<'server' | 'kind'>;
}

interface Observed {
  name: string;
  isReady: boolean;
  processCount: number;
  openRequests: number;
}

type Memory = Record<'held' | 'requestBytes', { total: number }>;

/** No label holds a user's or a tool's name, or any other text of a client's. */
export function createMetrics(servers: readonly Observed[], memory: Memory): Metrics {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  const gauges = [
    ['ready', 'isReady', 'Whether the server has been discovered and is served.'],
    ['processes', 'processCount', "Users' processes, those that are ending included."],
    ['open_requests', 'openRequests', 'Requests and streams that the upstream has yet to finish.'],
  ] as const;
  for (const [name, field, help] of gauges) {
    new Gauge({
      name: `grantline_gateway_${name}`,
      help,
      labelNames: ['server'],
      registers,
      collect() {
        for (const server of servers) this.set({ server: server.name }, Number(server[field]));
      },
    });
  }
  const sizes = [
    ['held_bytes', memory.held, "Bytes of upstreams' large messages that are held in memory."],
    ['request_bytes', memory.requestBytes, 'Bytes of large requests that are arriving or open.'],
  ] as const;
  for (const [name, budget, help] of sizes) {
    new Gauge({
      name: `grantline_gateway_${name}`,
      help,
      registers,
      collect() {
        this.set(budget.total);
      },
    });
  }
  return {
    registry,
    requestSeconds: new Histogram({
      name: 'grantline_gateway_request_duration_seconds',
      help: 'Time to the end of a reply, by MCP method and HTTP status.',
      labelNames: ['server', 'method', 'status'],
      buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 30, 300],
      registers,
    }),
    faults: new Counter({
      name: 'grantline_gateway_faults_total',
      help: 'Faults of upstreams, clients and Grantline, and limits that were reached.',
      labelNames: ['server', 'kind'],
      registers,
    }),
  };
}
