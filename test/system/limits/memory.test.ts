import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { testServer, testStorage } from '../../support/cleanup.js';
import { ADMIN } from '../../support/credentials.js';
import { printCounts, tally, times } from '../../support/load.js';
import { newServer } from '../../support/scenario.js';
import { openSocket, requestHead } from '../../support/socket.js';

const HEAP_MB = 384;
const MOST_GROWTH_MB = 700;

const QUERY = 'mutation ($input: ApplyCatalogInput!) { applyCatalog(input: $input) { created } }';
const catalog = (lists: string) => `{"query":"${QUERY}","variables":{"input":{"resourceServerId":"wiki",${lists}}}}`;
const list = (count: number, item: string) => `[${`${item},`.repeat(count - 1)}${item}]`;

const BURSTS: [name: string, copies: number, body: () => string][] = [
  ['padding', 30, () => catalog('"dryRun":true').padEnd(10e6)],
  ['nesting', 10, () => catalog(`"scopes":${'['.repeat(4e6)}${']'.repeat(4e6)}`)],
  ['width', 10, () => catalog(times(7e5, (n) => `"k${n}":1`).join())],
  ['empty objects', 10, () => catalog(`"scopes":${list(3e6, '{}')}`)],
  ['objects just within the limit', 4, () => catalog(`"scopes":${list(190_000, '{"name":"a"}')}`)],
  [
    'bad names just within the limit',
    4,
    () => catalog(`"roles":${list(45, `{"name":"a","scopes":${list(20_000, '" "')}}`)}`),
  ],
];

test.runIf(process.platform === 'linux')('memory stays bounded under bursts', async () => {
  const server = await testServer({ ...(await testStorage()), NODE_OPTIONS: `--max-old-space-size=${HEAP_MB}` });
  const megabytes = (field: string) =>
    Math.round(
      Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${server.child.pid}/status`, 'utf8'))![1]) /
        1024,
    );
  await newServer(server, null, { slug: 'wiki' });
  const before = megabytes('VmRSS');
  let peak = before;
  const sampler = setInterval(() => (peak = Math.max(peak, megabytes('VmRSS'))), 20);
  const outcomes: Record<string, object> = {};
  try {
    for (const [name, copies, make] of BURSTS) {
      const body = Buffer.from(make());
      const replies = await Promise.all(times(copies, () => server.http('POST', '/graphql', { body })));
      const codes = replies.map((reply) => reply.body.errors?.[0].extensions.code ?? 'OK');
      outcomes[name] = tally(codes);
      for (const code of codes) expect(code).toMatch(/^(OK|LIMIT_EXCEEDED|BAD_USER_INPUT|UNAVAILABLE)$/);
      expect(codes.some((code) => code !== 'UNAVAILABLE')).toBe(true);
    }

    const tiny = await openSocket(server.url);
    await tiny.send(requestHead('POST /graphql', { authorization: `Bearer ${ADMIN}`, 'transfer-encoding': 'chunked' }));
    await tiny.send(`${'1\r\n \r\n'.repeat(1e6)}0\r\n\r\n`);
    expect(await tiny.read(/\}\]\}/)).toContain('BAD_USER_INPUT');

    const unread = await openSocket(server.url);
    await unread.send(requestHead('GET /graphql', { accept: 'text/html' }).repeat(500));
    await server.http('GET', '/graphql', { headers: { accept: 'text/html' } });
    expect((await server.http('GET', '/readyz')).status).toBe(200);
  } finally {
    clearInterval(sampler);
  }
  printCounts({ ...outcomes, megabytes: { before, peak } });
  expect(peak - before).toBeLessThan(MOST_GROWTH_MB);
});
