import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { createClient } from './client.js';
import { CREDENTIAL_ENV } from './credentials.js';

const BIN = resolve('dist/cli/main.js');

/** Runs the built `grantline` with only the settings given, never the developer's own. */
export function launch(args: string[], env: NodeJS.ProcessEnv = {}, cwd?: string) {
  const child = spawn(process.execPath, [BIN, ...args], { cwd, env: { PATH: process.env.PATH, ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const exited = once(child, 'close').then(([status]) => ({ status: status as number | null, ...output }));
  return { child, output, exited };
}

export const runCli = (args: string[], env?: NodeJS.ProcessEnv, cwd?: string) => launch(args, env, cwd).exited;

/** The built server as a process of its own. `env` names its storage. */
export async function spawnServer(env: NodeJS.ProcessEnv, args: string[] = [], cwd?: string) {
  const { child, output, exited } = launch(['serve', ...args], { PORT: '0', ...CREDENTIAL_ENV, ...env }, cwd);
  const url = await new Promise<string>((found, failed) => {
    child.stdout.on('data', () => {
      const listening = /listening on (\S+)\n/.exec(output.stdout);
      if (listening) found(listening[1]!);
    });
    void exited.then(({ stderr }) => failed(new Error(`The server did not start: ${stderr}`)));
  });
  function stop(signal: NodeJS.Signals = 'SIGTERM') {
    child.kill(signal);
    return exited;
  }
  return { ...createClient(url), child, output, exited, stop };
}
