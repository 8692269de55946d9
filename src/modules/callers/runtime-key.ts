import { hash } from 'node:crypto';
import { onePer, type Store } from '../../platform/context.js';
import { batched } from '../../platform/db/batched.js';
import type { Statement } from '../../platform/db/database.js';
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

export const isLiveKey = async (store: Store, keyHash: string): Promise<boolean> =>
  (await keyReaderOf(store)(keyHash)).id !== null;
