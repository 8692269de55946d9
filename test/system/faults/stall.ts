import { existsSync } from 'node:fs';
import { migrate } from '../../../src/platform/db/migrate.js';
import { withConnection } from '../../../src/platform/db/open.js';
import { readSettings } from '../../../src/settings.js';
import { eventually } from '../../support/load.js';
import type { Storage } from '../../support/storage.js';
import { closeGate } from '../concurrency/gate.js';

const WAIT_AT_GATE = 'PERFORM pg_advisory_xact_lock_shared(1)';
// The embedded engine has no second connection to watch from, so it leaves a file.
const MARK_AND_SLEEP = `
  EXECUTE format('COPY (SELECT 1) TO %L', current_setting('data_directory') || '/stalled');
  LOOP PERFORM pg_sleep(1); END LOOP`;

/** Before a server starts: the transaction that inserts such a row will stop there, uncommitted. */
export async function stallAt(env: Storage['env'], table: string, condition: string) {
  await withConnection(readSettings(env), async (connection) => {
    await migrate(connection);
    await connection.script(`
      CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN ${env.DATABASE_URL ? WAIT_AT_GATE : MARK_AND_SLEEP}; RETURN NULL; END $$;
      CREATE TRIGGER stall AFTER INSERT ON ${table} FOR EACH ROW
        WHEN (${condition}) EXECUTE FUNCTION stall()`);
  });
  if (env.DATABASE_URL) {
    const gate = await closeGate({ storage: { env } }, 'SELECT pg_advisory_xact_lock(1)');
    return { reached: () => gate.untilWaiting(1), end: gate.open };
  }
  const isMarked = () => existsSync(`${env.GRANTLINE_DATA_DIR}/database/stalled`);
  return { reached: () => eventually(isMarked), end: async () => undefined };
}

export const stallAtBinding = (env: Storage['env'], note: string) =>
  stallAt(env, 'role_bindings', `NEW.assignment_metadata ->> 'note' = '${note}'`);
