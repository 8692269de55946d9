import type { Database } from './database.js';

export interface DatabaseSettings {
  databaseUrl: string | undefined;
  dataDir: string;
  poolSize: number;
}

/** Opens and migrates. Each engine is loaded only when chosen, as either takes memory. */
export async function openDatabase({ databaseUrl, dataDir, poolSize }: DatabaseSettings): Promise<Database> {
  if (databaseUrl) return (await import('./postgres.js')).openPostgres(databaseUrl, poolSize);
  return (await import('./embedded.js')).openEmbedded(dataDir);
}
