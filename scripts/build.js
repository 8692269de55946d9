// Builds dist/. With --if-stale it does nothing when no input is newer than the last build.
import { execSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';

const STAMP = 'dist/.built';
const ASSETS = 'dist/web/assets';
const FOLDERS = ['src', 'prisma'];
const FILES = ['schema.graphql', 'codegen.ts', 'tsconfig.json', 'package-lock.json'];

function isStale() {
  if (!existsSync(STAMP)) return true;
  const built = statSync(STAMP).mtimeMs;
  const inputs = FOLDERS.flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  );
  return [...inputs, ...FILES].some(
    (path) => !path.includes('generated') && existsSync(path) && statSync(path).mtimeMs > built,
  );
}

// Standard output stays clear, for `npm pack --json` and the like.
const run = (command) => execSync(command, { stdio: ['ignore', 2, 2] });

if (!process.argv.includes('--if-stale') || isStale()) {
  rmSync('dist', { recursive: true, force: true });
  run('npm run --silent generate');
  // `npm run typecheck` checks the types; leaving that out here shortens the wait for a first start.
  run('tsc --noCheck');
  run('tsc --noCheck --project src/mcp');
  run('vite build src/web');
  // The server sends these to browsers that accept them.
  for (const name of readdirSync(ASSETS))
    writeFileSync(join(ASSETS, `${name}.gz`), gzipSync(readFileSync(join(ASSETS, name))));
  chmodSync('dist/cli/main.js', 0o755);
  writeFileSync(STAMP, '');
}
