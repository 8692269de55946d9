import { type Context, onePer } from '../../../platform/context.js';
import type { Database, Statement } from '../../../platform/db/database.js';
import { GrantlineError, messageOf } from '../../../platform/errors.js';
import { admit } from '../../callers/permissions.js';
import { compareClocks, type Finding, finding } from './findings.js';
import { checkProvider } from './provider.js';

declare module '../../../platform/context.js' {
  interface Store {
    /** The checks of the modules that come after this one. */
    furtherChecks?: (() => Promise<Finding[]>)[];
  }
}

const CLOCK: Statement = { name: 'clock', text: 'SELECT clock_timestamp() AS now, $1::json AS unused' };

/** A running server's message is for any request, and says only to try again. */
const databaseFailure = (error: unknown): Finding =>
  finding(
    'database',
    'FAILED',
    error instanceof GrantlineError
      ? "It is not answering. Check that it runs, and that Grantline's machine can reach it."
      : messageOf(error),
  );

export async function checkPostgres(read: (statement: Statement) => Promise<{ now: Date }[]>): Promise<Finding[]> {
  const askedAt = Date.now();
  try {
    const now = Number((await read(CLOCK))[0]?.now);
    return [
      finding('database', 'OK', 'PostgreSQL answers.'),
      compareClocks('database', [now, now], [askedAt, Date.now()]),
    ];
  } catch (error) {
    return [databaseFailure(error), finding('database clock', 'SKIPPED', 'The database did not answer.')];
  }
}

const checkEmbedded = (db: Database): Promise<Finding> =>
  db
    .ping()
    .then(() => finding('database', 'OK', "The embedded engine answers, on Grantline's own clock."), databaseFailure);

/** Once for a request, however often it asks, as each check calls on the provider. */
export const checkInstallation = onePer(async ({ store, caller }: Context): Promise<Finding[]> => {
  const { db, provider, furtherChecks = [] } = store;
  admit(caller, 'oversee');
  const database =
    db.engine === 'postgres' ? checkPostgres((statement) => db.read(statement, null)) : checkEmbedded(db);
  return (await Promise.all([database, checkProvider(provider), ...furtherChecks.map((check) => check())])).flat();
});
