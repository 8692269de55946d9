import { type Context, onePer } from '../../platform/context.js';
import type { Database } from '../../platform/db/database.js';
import { admit, authorize, INSTALLATION, type Permission } from '../callers/permissions.js';
import { unknownRuntimeKey } from '../callers/runtime-key.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import type { Principal } from '../grants/rules/principal.js';
import { noSuchServer } from '../servers/lookup.js';
import { serverKey } from '../servers/rules.js';
import { mirroredReader } from './standings/mirrored.js';
import { stampedReader } from './standings/stamped.js';
import type { ServerFacts, StandingReader } from './standings/standing.js';

/** The embedded engine answers from memory. PostgreSQL is asked every time. */
export const standingReaderOf = onePer(
  async (db: Database): Promise<StandingReader> => (await mirroredReader(db)) ?? stampedReader(db),
);

export interface LiveServer {
  server: ServerFacts;
  catalog: Catalog;
}

export interface LiveAccess<Subjects extends readonly string[]> extends LiveServer {
  principals: { [Index in keyof Subjects]: Principal };
}

/** One snapshot has the runtime key, the grants and the catalog's revision, so nothing is stale. */
export async function readLiveAccess<const Subjects extends readonly string[]>(
  { store, caller }: Context,
  reference: string,
  subjects: Subjects,
  permission: Permission = 'decide',
): Promise<LiveAccess<Subjects>> {
  admit(caller, permission);
  const keyHash = caller.kind === 'runtime' ? caller.keyHash : undefined;
  const read = await standingReaderOf(store.db);
  const { server, keyServerId, principals } = await read({ server: serverKey(reference), keyHash, subjects });
  if (caller.kind === 'runtime') {
    if (keyServerId === null) throw unknownRuntimeKey();
    caller = { ...caller, servers: [keyServerId] };
  }
  // Only a caller who may see every server learns that one does not exist.
  authorize(caller, permission, server?.id ?? INSTALLATION);
  if (!server) throw noSuchServer(reference);
  return { server, catalog: await server.catalog(), principals: principals as LiveAccess<Subjects>['principals'] };
}
