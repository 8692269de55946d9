import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Client } from '../../src/cli/client.js';

test('a download that is aborted after its end has arrived does not hang', async () => {
  let answer: ServerResponse;
  const server = createServer((_, response) => {
    (answer = response).writeHead(200, { 'content-type': 'text/csv' }).write('id\n');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  vi.stubEnv('GRANTLINE_TOKEN', 'any');
  onTestFinished(() => void (vi.unstubAllEnvs(), server.close().closeAllConnections()));

  const stop = new AbortController();
  const client = new Client({ url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` });
  const chunks = (await client.download('/', 'text/csv', stop.signal)).body[Symbol.asyncIterator]();
  await chunks.next();
  answer!.end();
  await sleep(100);
  stop.abort();
  const ended = chunks.next().then(
    ({ done }) => done,
    () => true,
  );
  expect(await Promise.race([ended, sleep(3000, false, { ref: false })])).toBe(true);
});
