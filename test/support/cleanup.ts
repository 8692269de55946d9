import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFailed, onTestFinished } from 'vitest';
import { spawnServer } from './process.js';
import { newStorage, type Storage } from './storage.js';

// Each of these is gone when the test ends, the newest first.

export function testFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'grantline-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function testStorage(create: () => Storage | Promise<Storage> = newStorage) {
  const storage = await create();
  onTestFinished(storage.remove);
  return storage.env;
}

export async function testServer(...args: Parameters<typeof spawnServer>) {
  const server = await spawnServer(...args);
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  // A caller is told no cause, so only the log can explain a failure that does not come again.
  onTestFailed(() => console.error(`The log of ${server.url} ends:\n${server.output.stderr.slice(-4000)}`));
  return server;
}
