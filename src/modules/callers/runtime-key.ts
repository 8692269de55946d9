import { hash } from 'node:crypto';
import { onePer, type Store } from '../../platform/context.js';
import { batched } from '../../platform/db/batched.js';
import type { Database, MirrorDefinition, Statement } from '../../platform/db/database.js';
import { GrantlineError } from '../../platform/errors.js';

export const RUNTIME_KEY_PREFIX = 'glk_';

/** A fast hash is enough: the secret is 256 random bits, not a password. */
export const hashSecret = (secret: string): string => hash('sha256', secret);

export const unknownRuntimeKey = (): GrantlineError =>
  new GrantlineError('UNAUTHENTICATED', 'The runtime key is unknown or revoked; create a new one.');

/** SQL for the ID of the server that a key belongs to; null for a key that is unknown or revoked. */
export const serverOfKey = (keyHash: string): string =>
  `(SELECT resource_server_id FROM runtime_keys WHERE secret_hash = ${keyHash})`;

const KEY_SERVERS: Statement = {
  name: 'key_servers',
  text: `SELECT ${serverOfKey('asked.hash')} AS id
    FROM json_array_elements_text($1::json) WITH ORDINALITY asked(hash, position) ORDER BY position`,
};

const keyReaderOf = onePer(({ db }: Store) =>
  batched((hashes: string[]) => db.read<{ id: string | null }>(KEY_SERVERS, hashes)),
);

const KEYS: MirrorDefinition<string> = {
  name: 'keys',
  source: 'SELECT secret_hash AS key, resource_server_id::text AS value FROM runtime_keys',
  keys: { runtime_keys: 'secret_hash' },
  revive: (serverId) => serverId,
};

/** The ID of each key's server, by the key's hash, where the engine keeps such things in memory. */
export const keysInMemory = onePer((db: Database) => db.mirror?.(KEYS));

export async function isLiveKey(store: Store, keyHash: string): Promise<boolean> {
  const keys = await keysInMemory(store.db);
  return (keys ? keys.get(keyHash) : (await keyReaderOf(store)(keyHash)).id) != null;
}
