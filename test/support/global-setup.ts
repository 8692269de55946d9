import { createHash, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { knownMigrations } from '../../src/platform/db/migrate.js';
import { openDatabase } from '../../src/platform/db/open.js';
import { POSTGRES_URL, runSql } from './storage.js';

/** Creating an embedded database takes seconds, so tests copy one that is made once for each set of migrations. */
async function createTemplate() {
  const digest = createHash('sha256').update(JSON.stringify(knownMigrations())).digest('hex').slice(0, 12);
  const template = resolve(`node_modules/.cache/grantline-template-${digest}`);
  if (!existsSync(template)) {
    const draft = `${template}-${process.pid}`;
    await (await openDatabase({ databaseUrl: undefined, dataDir: draft, poolSize: 2 })).close();
    if (existsSync(template)) rmSync(draft, { recursive: true });
    else renameSync(draft, template);
  }
  return template;
}

/** A worker is never told that it has run its last file, so its database is removed from here. */
async function removeStorage(run: string) {
  rmSync(join(tmpdir(), run), { recursive: true, force: true });
  if (!POSTGRES_URL) return;
  const left = await runSql(POSTGRES_URL, 'SELECT datname FROM pg_database WHERE starts_with(datname, $1)', [run]);
  for (const { datname } of left) await runSql(POSTGRES_URL, `DROP DATABASE ${datname} WITH (FORCE)`);
}

export default async function setUp() {
  const run = `grantline_test_${randomBytes(6).toString('hex')}`;
  mkdirSync(join(tmpdir(), run));
  Object.assign(process.env, { TEST_RUN: run, TEST_TEMPLATE_DIR: await createTemplate() });
  return () => removeStorage(run);
}
