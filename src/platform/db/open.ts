import type { Database } from './database.js';
import type { ConnectionWork } from './migrate.js';
import { withTransactions } from './transactions.js';

export interface DatabaseSettings {
  databaseUrl: string | undefined;
  dataDir: string;
  poolSize: number;
}

/** Opens and migrates. Each engine is loaded only when chosen, as either takes memory. */
export async function openDatabase({ databaseUrl, dataDir, poolSize }: DatabaseSettings): Promise<Database> {
  if (databaseUrl)
    return withTransactions(await (await import('./postgres/engine.js')).openPostgres(databaseUrl, poolSize));
  return withTransactions(await (await import('./embedded/engine.js')).openEmbedded(dataDir));
}

/** Opens the database as it is, with no migration, for as long as `work` runs. */
export async function withConnection({ databaseUrl, dataDir }: DatabaseSettings, work: ConnectionWork): Promise<void> {
  if (databaseUrl) await (await import('./postgres/connect.js')).withPostgres(databaseUrl, work);
  else await (await import('./embedded/engine.js')).withEmbedded(dataDir, work);
}
