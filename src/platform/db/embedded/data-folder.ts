import { closeSync, existsSync, fsyncSync, openSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { btree_gist } from '@electric-sql/pglite/contrib/btree_gist';
import { pg_trgm } from '@electric-sql/pglite/contrib/pg_trgm';

const POSTGRES_MAJOR = '19';
const SETTINGS = ['wal_sync_method=fsync', 'timezone=UTC', 'max_wal_size=256MB'];

interface Stream {
  nfd?: number;
  node: object;
}
interface NodeFileSystem {
  realPath: (node: object) => string;
}
interface FileNode {
  stream_ops: { fsync?: (stream: Stream) => number };
  mount: { type: NodeFileSystem };
}

function syncPath(path: string): void {
  // Windows cannot sync a folder, or a file opened for reading.
  if (process.platform === 'win32') return;
  const fd = openSync(path, 'r');
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** PGlite's file layer has no fsync, so PostgreSQL's calls to it would do nothing. */
async function enableFsync(pglite: PGlite): Promise<void> {
  const { rows } = await pglite.query<{ data_directory: string }>('SHOW data_directory');
  const files = pglite.Module.FS as unknown as { lookupPath: (path: string) => { node: FileNode } };
  const { node } = files.lookupPath(`${rows[0]?.data_directory}/PG_VERSION`);
  node.stream_ops.fsync = (stream) => {
    if (stream.nfd === undefined) syncPath(node.mount.type.realPath(stream.node));
    else fsyncSync(stream.nfd);
    return 0;
  };
}

function start(folder: string): Promise<PGlite> {
  const withFsync = PGlite.defaultStartParams.filter((parameter) => parameter !== '-F');
  const startParams = [...withFsync, ...SETTINGS.flatMap((setting) => ['-c', setting])];
  return PGlite.create({ dataDir: folder, startParams, extensions: { pg_trgm, btree_gist } });
}

/** Made aside and then renamed, so that a crash never leaves half a database in its place. */
async function create(dataDir: string, folder: string): Promise<void> {
  const draft = `${folder}.new`;
  rmSync(draft, { recursive: true, force: true });
  await (await start(draft)).close();
  for (const name of ['', ...readdirSync(draft, { recursive: true, encoding: 'utf8' })]) syncPath(join(draft, name));
  renameSync(draft, folder);
  syncPath(dataDir);
}

export async function openFolder(dataDir: string): Promise<PGlite> {
  const folder = join(dataDir, 'database');
  if (!existsSync(folder)) await create(dataDir, folder);
  const major = readFileSync(join(folder, 'PG_VERSION'), 'utf8').trim();
  if (major !== POSTGRES_MAJOR) {
    throw new Error(
      `The data folder ${dataDir} is of PostgreSQL ${major}, not ${POSTGRES_MAJOR}; back it up with the Grantline that wrote it, and restore it with this one.`,
    );
  }
  const pglite = await start(folder);
  await enableFsync(pglite);
  return pglite;
}
