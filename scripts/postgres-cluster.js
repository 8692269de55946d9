// A throwaway PostgreSQL or PgBouncer on a free loopback port, for tests and the benchmark.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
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

/** Neither program runs as root. */
function owner() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

function createFolder(user, files) {
  const folder = mkdtempSync(join(tmpdir(), 'grantline-postgres-'));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content, { mode: 0o600 });
  if (user.uid) for (const name of ['', ...Object.keys(files)]) chownSync(join(folder, name), user.uid, user.gid);
  return folder;
}

/** `files` are written beside the data folder, for settings to name. */
export async function startCluster(settings = {}, files = {}) {
  const [binaries, user, port] = [findBinaries(), owner(), await freePort()];
  const folder = createFolder(user, files);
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

/** PgBouncer in transaction mode, with its other defaults, in front of `url`. Its own URL has the same parameters. */
export async function startPooler(url, settings = {}) {
  const [server, user, port] = [new URL(url), owner(), await freePort()];
  const own = { listen_addr: '127.0.0.1', listen_port: port, unix_socket_dir: '', pool_mode: 'transaction' };
  const lines = Object.entries({ ...own, auth_type: 'trust', auth_file: 'users', ...settings });
  const folder = createFolder(user, {
    users: `"${decodeURIComponent(server.username)}" "${decodeURIComponent(server.password)}"\n`,
    'pgbouncer.ini': `[databases]\n* = host=${server.hostname} port=${server.port || 5432}\n[pgbouncer]\n${lines.map((line) => `${line.join(' = ')}\n`).join('')}`,
  });
  const env = { PATH: `${process.env.PATH}${delimiter}/usr/sbin` };
  const child = spawn('pgbouncer', ['pgbouncer.ini'], {
    ...user,
    cwd: folder,
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const closed = new Promise((resolve) => child.on('close', resolve));
  async function remove() {
    child.kill('SIGKILL');
    await closed;
    rmSync(folder, { recursive: true, force: true });
  }
  let log = '';
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => (log += text).includes('process up') && resolve());
    child.on('error', () => reject(new Error('PgBouncer is needed here; install it, and put pgbouncer on PATH.')));
    void closed.then(() => reject(new Error(`PgBouncer did not start: ${log}`)));
  });
  return { url: Object.assign(new URL(url), { hostname: '127.0.0.1', port }).href, remove };
}
