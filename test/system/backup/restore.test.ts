import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readSettings } from '../../../src/settings.js';
import { knownMigrations } from '../../../src/platform/db/migrate.js';
import { withConnection } from '../../../src/platform/db/open.js';
import { restoreRows } from '../../../src/modules/backup/restore.js';
import { checkBackup, readBackup } from '../../../src/modules/backup/file.js';
import { restoreBackup } from '../../../src/modules/backup/backup.js';
import { useApp } from '../../support/app.js';
import { testFolder, testStorage } from '../../support/cleanup.js';
import { runCli } from '../../support/process.js';
import { expectOneLine } from '../../support/refusal.js';
import { POSTGRES_URL } from '../../support/storage.js';
import { backupOf, download, fillEveryTable, linesOf, rowsOf } from './sample.js';

const app = await useApp();
await fillEveryTable(app);
const whole = await download(app);
const [lines, rows] = [linesOf(whole), rowsOf(whole)];
const { migration } = JSON.parse(lines[0]!);

const gzipLines = (list: string[]) => gzipSync(`${list.join('\n')}\n`);

function fileOf(content: Buffer | string) {
  const file = join(testFolder(), 'backup.gz');
  writeFileSync(file, content);
  return file;
}

test.each<[string, Buffer | string, RegExp]>([
  ['cut short', whole.subarray(0, -20), /cut short or damaged/],
  ['without its closing line', gzipLines(lines.slice(0, -1)), /cut short or damaged/],
  ['without one row', gzipLines(lines.toSpliced(5, 1)), /cut short or damaged/],
  ['with an edited row', gzipLines(lines.map((line) => line.replace('user-3', 'user-9'))), /cut short or damaged/],
  ['joined to another', Buffer.concat([whole, whole]), /cut short or damaged/],
  ['of text', 'subject,role\n', /not a Grantline backup/],
  ['of gzipped SQL', gzipSync('CREATE TABLE users ();\n'), /not a Grantline backup/],
  ['of a newer format', gzipLines(['{"format":"grantline-backup","version":2}']), /newer version/],
  ['of a newer schema', await backupOf('9999_later', rows), /newer version.*9999_later/],
])('a file %s is refused before the target is opened', async (_, content, reason) => {
  const target = join(testFolder(), 'data');
  const settings = readSettings({ GRANTLINE_DATA_DIR: target });
  await expect(restoreBackup(settings, fileOf(content))).rejects.toThrow(reason);
  expect(existsSync(target)).toBe(false);
});

test('a backup that was unpacked on its way is still read, and still checked', async () => {
  const text = gunzipSync(whole).toString();
  expect(await checkBackup(fileOf(text))).toEqual({ migration, rows: rows.length });
  await expect(checkBackup(fileOf(text.replace('user-3', 'user-9')))).rejects.toThrow(/cut short or damaged/);
});

test('no prefix of a backup passes for a whole one', async () => {
  const file = fileOf('');
  for (let length = whole.length - 1; length >= 0; length -= length > whole.length - 30 ? 1 : 97) {
    writeFileSync(file, whole.subarray(0, length));
    await expect(checkBackup(file), `${length} bytes`).rejects.toThrow(/cut short|not a Grantline backup/);
  }
});

test('the command refuses a missing file, and a target in use, in one line', async () => {
  expectOneLine(await runCli(['restore', join(testFolder(), 'none')], app.storage.env), /Cannot read .*ENOENT/);
  expectOneLine(await runCli(['restore', fileOf(whole)], app.storage.env), POSTGRES_URL ? /not empty/ : /in use/);
  expect(rowsOf(await download(app))).toEqual(rows);
});

test('a restore that fails at its last row leaves the target empty, and a full target is refused', async () => {
  const settings = readSettings(await testStorage());
  const restore = (content: Buffer) => restoreBackup(settings, fileOf(content));
  await expect(restore(await backupOf(migration, [...rows, rows[0]!]))).rejects.toThrow(/duplicate key/);
  await expect(restore(await backupOf(migration, [{ table: 'pg_class', row: {} }]))).rejects.toThrow(/unknown table/);
  expect(await restore(whole)).toEqual({ migration, rows: rows.length });
  await expect(restore(whole)).rejects.toThrow(/not empty/);
});

test('a later version restores this backup through its own migrations', async () => {
  const sql = `ALTER TABLE users RENAME name TO display_name; ALTER TABLE users ADD kind text;
    UPDATE users SET kind = CASE WHEN subject IS NULL THEN 'address' ELSE 'person' END;
    ALTER TABLE users ALTER kind SET NOT NULL; ALTER TABLE runtime_keys DROP hint`;
  const later = [...knownMigrations(), { name: '9999_later', sql, checksum: 'later' }];
  await withConnection(readSettings(await testStorage()), async (connection) => {
    await restoreRows(connection, migration, readBackup(fileOf(whole)), later);
    const found = await connection.query(
      `SELECT display_name, kind, (SELECT count(*)::int FROM audit_events) AS events,
        (SELECT count(*)::int FROM pg_namespace WHERE nspname LIKE 'grantline%') AS leftovers
      FROM users WHERE subject = 'user-1'`,
    );
    const events = rows.filter(({ table }) => table === 'audit_events').length;
    expect(found.rows).toEqual([{ display_name: 'User One', kind: 'person', events, leftovers: 0 }]);
  });
});
