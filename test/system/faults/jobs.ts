import { migrate } from '../../../src/platform/db/migrate.js';
import { withConnection } from '../../../src/platform/db/open.js';
import { readSettings } from '../../../src/settings.js';
import { testServer } from '../../support/cleanup.js';
import type { Client } from '../../support/client.js';
import { eventually } from '../../support/load.js';
import { download, rowsOf } from '../backup/sample.js';
import { closeGate } from '../concurrency/gate.js';

export async function untilNoJob(client: Client) {
  const isIdle = async () => /^grantline_jobs_queued 0$/m.test((await client.http('GET', '/metrics')).body);
  // The gauge is quick to read, but it also says 0 until the queue has been looked at.
  await eventually(
    async () => (await isIdle()) && !rowsOf(await download(client)).some(({ table }) => table === 'jobs'),
  );
}

const STALL_EACH_STEP = `
  CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0
    AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NULL; END';
  CREATE TRIGGER stall AFTER UPDATE ON jobs FOR EACH ROW EXECUTE FUNCTION stall()`;

/**
 * Starts two replicas on PostgreSQL, for which there must be two jobs. Once each has written a step that it has not
 * committed, it kills one and returns the other.
 */
export async function killOneInMidStep(env: NodeJS.ProcessEnv, queueJobs?: (replica: Client) => Promise<unknown>) {
  await withConnection(readSettings(env), (connection) =>
    migrate(connection).then(() => connection.script(STALL_EACH_STEP)),
  );
  const gate = await closeGate({ storage: { env } }, 'SELECT pg_advisory_xact_lock(1)');
  const [doomed, survivor] = await Promise.all([testServer(env), testServer(env)]);
  await queueJobs?.(doomed);
  await gate.untilWaiting(2);
  await doomed.stop('SIGKILL');
  await gate.open();
  return survivor;
}
