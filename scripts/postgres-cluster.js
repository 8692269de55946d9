// A throwaway PostgreSQL on a free loopback port, for tests and the benchmark.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

const DEBIAN_VERSIONS = '/usr/lib/postgresql';

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

function findBinaries() {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS).sort((a, b) => b - a) : [];
  const folders = [
    ...versions.map((version) => join(DEBIAN_VERSIONS, version, 'bin')),
    ...process.env.PATH.split(delimiter),
  ];
  const found = folders.find((folder) => existsSync(join(folder, 'initdb')));
  if (!found) throw new Error('PostgreSQL 15 or newer is needed here; install it, and put its initdb on PATH.');
  return found;
}

/** PostgreSQL refuses to run as root. */
function owner() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

export async function startCluster(settings = {}) {
  const [binaries, user, port] = [findBinaries(), owner(), await freePort()];
  const folder = mkdtempSync(join(tmpdir(), 'grantline-postgres-'));
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const dataDir = join(folder, 'data');
  const run = (program, ...args) =>
    execFileSync(join(binaries, program), ['-D', dataDir, ...args], { ...user, cwd: folder, stdio: 'pipe' });
  const options = Object.entries({ port, listen_addresses: '127.0.0.1', unix_socket_directories: folder, ...settings })
    .map(([name, value]) => `-c ${name}=${value}`)
    .join(' ');

  run('initdb', '--username=postgres', '--auth=trust', '--encoding=UTF8', '--locale=C', '--no-sync');
  const cluster = {
    url: `postgresql://postgres@127.0.0.1:${port}/postgres`,
    dataDir,
    start: () => run('pg_ctl', 'start', '--wait', '--log', join(folder, 'log'), '-o', options),
    stop: (mode = 'fast') => run('pg_ctl', 'stop', '--wait', '--mode', mode),
    remove() {
      if (existsSync(join(dataDir, 'postmaster.pid'))) cluster.stop('immediate');
      rmSync(folder, { recursive: true, force: true });
    },
  };
  cluster.start();
  return cluster;
}
