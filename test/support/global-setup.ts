import { createHash } from 'node:crypto';
import { existsSync, renameSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { knownMigrations } from '../../src/platform/db/migrate.js';
import { openDatabase } from '../../src/platform/db/open.js';

/** Creating an embedded database takes seconds, so tests copy one that is made once for each set of migrations. */
export default async function createTemplate() {
  const digest = createHash('sha256').update(JSON.stringify(knownMigrations())).digest('hex').slice(0, 12);
  const template = resolve(`node_modules/.cache/grantline-template-${digest}`);
  if (!existsSync(template)) {
    const draft = `${template}-${process.pid}`;
    await (await openDatabase({ databaseUrl: undefined, dataDir: draft, poolSize: 2 })).close();
    if (existsSync(template)) rmSync(draft, { recursive: true });
    else renameSync(draft, template);
  }
  process.env.TEST_TEMPLATE_DIR = template;
}
