import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { freePort } from '../scripts/postgres-cluster.js';

// The embedded engine reads all its users into memory as it starts.
const START_ATTEMPTS = 3_000;
const cleanups = [];

export const onCleanup = (cleanup) => cleanups.push(cleanup);

/** Runs `work`, then ends everything that it started, last first. */
export async function withCleanup(work) {
  const kept = cleanups.length;
  try {
    return await work();
  } finally {
    await cleanUp(kept);
  }
}

export async function cleanUp(kept = 0) {
  while (cleanups.length > kept) await cleanups.pop()();
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'grantline-bench-'));
  onCleanup(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const fileHere = (name) => fileURLToPath(new URL(name, import.meta.url));

export async function becomesReady(url, isRunning = () => true) {
  for (let attempt = 0; attempt < START_ATTEMPTS && isRunning(); attempt++) {
    const reply = await fetch(url).catch(() => undefined);
    if (reply?.ok) return true;
    await sleep(100);
  }
  return false;
}

/** Starts a server on loopback and waits until `readyPath` answers. */
export async function startProcess({ command = process.execPath, args, env, port, readyPath }) {
  const child = spawn(command, args, { env: { PATH: process.env.PATH, PORT: port, ...env }, stdio: 'ignore' });
  const exited = once(child, 'exit');
  onCleanup(() => (child.kill(), exited));
  const [url, started] = [`http://127.0.0.1:${port}`, performance.now()];
  if (!(await becomesReady(url + readyPath, () => child.exitCode === null)))
    throw new Error(`${[command, ...args].join(' ')} did not start.`);
  return { url, port, pid: child.pid, startSeconds: Math.round((performance.now() - started) / 1000) };
}

export const startConstant = async (kind) =>
  startProcess({ args: [fileHere('constant-server.js'), kind], port: await freePort(), readyPath: '/health' });
