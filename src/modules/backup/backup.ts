import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { Context } from '../../platform/context.js';
import { knownMigrations } from '../../platform/db/migrate.js';
import { type DatabaseSettings, withConnection } from '../../platform/db/open.js';
import { unavailable } from '../../platform/errors.js';
import { LIMITS } from '../../platform/limits.js';
import { admit } from '../callers/permissions.js';
import { type BackupSummary, checkBackup, readBackup, writeBackup } from './file.js';
import { restoreRows, splitMigrations } from './restore.js';
import { withSnapshot } from './snapshot.js';

let running = 0;

/** A file with no name, so that not even a crash leaves it behind. */
async function openSpool(): Promise<FileHandle> {
  const path = join(tmpdir(), `grantline-backup-${randomUUID()}`);
  const spool = await open(path, 'wx+', 0o600);
  await rm(path);
  return spool;
}

function explainDisk(error: unknown): never {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (syscall !== 'open' && code !== 'ENOSPC') throw error;
  throw unavailable(`The server cannot write to its temporary folder (${code}); make room there, or set TMPDIR.`);
}

/**
 * The snapshot goes to disk first, so the database never waits for a slow reader.
 * The backup keeps its place until `content` is read to its end or destroyed.
 */
export async function openBackup({ store, caller, signal }: Context): Promise<{ content: Readable; bytes: number }> {
  admit(caller, 'administer');
  if (running >= LIMITS.backupsAtOnce) throw unavailable('Other backups are under way; try again when they end.');
  running++;
  let spool: FileHandle | undefined;
  try {
    const file = (spool = await openSpool().catch(explainDisk));
    const migration = knownMigrations().at(-1)?.name ?? '';
    await withSnapshot(
      store.db,
      async (batches) => {
        await pipeline(writeBackup(migration, batches), createGzip(), (gzipped) => writeFile(file, gzipped));
      },
      signal,
    ).catch(explainDisk);
    const { size } = await file.stat();
    return { content: file.createReadStream({ start: 0 }).once('close', () => running--), bytes: size };
  } catch (error) {
    running--;
    await spool?.close();
    throw error;
  }
}

/** The whole file is checked before the database is opened. */
export async function restoreBackup(settings: DatabaseSettings, path: string): Promise<BackupSummary> {
  const summary = await checkBackup(path);
  splitMigrations(summary.migration);
  await withConnection(settings, (connection) => restoreRows(connection, summary.migration, readBackup(path)));
  return summary;
}
