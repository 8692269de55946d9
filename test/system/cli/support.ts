import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { ADMIN } from '../../support/credentials.js';
import { runCli } from '../../support/process.js';

/** Runs commands against the server at `url`, in a scratch folder. */
export function useCli(url: string) {
  const folder = mkdtempSync(join(tmpdir(), 'grantline-cli-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return {
    folder,
    save: (name: string, content: string | Uint8Array) => writeFileSync(join(folder, name), content),
    /** `line` is split at spaces. */
    run: (line: string, env?: NodeJS.ProcessEnv) =>
      runCli(line.split(' '), { GRANTLINE_URL: url, GRANTLINE_TOKEN: ADMIN, ...env }, folder),
  };
}
