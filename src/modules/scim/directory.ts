import type { Context, Store } from '../../platform/context.js';
import { GrantlineError, notFound } from '../../platform/errors.js';
import { bearerTokenOf, hashMatcher } from '../callers/authenticate.js';
import type { Caller } from '../callers/permissions.js';
import { hashSecret } from '../callers/runtime-key.js';

export const SCIM_PATH = '/scim/v2';
const CONTACT_WRITE_MS = 60_000;

export interface ScimSettings {
  /** The current token and, during a rotation, the previous one. */
  tokens: string[];
  /** The attribute that equals a token's subject. */
  subject: 'externalId' | 'userName';
}

interface Directory extends Pick<ScimSettings, 'subject'> {
  isToken: (hash: string) => boolean;
  /** When this replica last stored that the directory had called. */
  notedAt: number;
}

declare module '../../platform/context.js' {
  interface Store {
    /** Undefined while SCIM is off. */
    directory?: Directory;
  }
}

export const openDirectory = ({ tokens, subject }: ScimSettings): Directory => ({
  subject,
  isToken: hashMatcher(tokens),
  notedAt: -Infinity,
});

export function directoryOf({ directory }: Store): Directory {
  if (!directory) throw notFound('SCIM is off; set GRANTLINE_SCIM_TOKEN and GRANTLINE_SCIM_SUBJECT to turn it on.');
  return directory;
}

/** Only SCIM's routes ask this, and they ask nothing else. So its token is no credential anywhere else. */
export function identifyDirectory(store: Store, authorization: string | undefined): Caller {
  if (directoryOf(store).isToken(hashSecret(bearerTokenOf(authorization) ?? '')))
    return { kind: 'directory', servers: 'all' };
  throw new GrantlineError('UNAUTHENTICATED', "This needs the SCIM token; send it as 'Authorization: Bearer <token>'.");
}

/** Stores that the directory has called, at most once a minute. */
export async function noteContact({ store }: Context): Promise<void> {
  const directory = directoryOf(store);
  if (performance.now() - directory.notedAt < CONTACT_WRITE_MS) return;
  directory.notedAt = performance.now();
  await store.db.transaction(
    (tx) => tx.$executeRaw`
      INSERT INTO directory_contact (called_at) VALUES (clock_timestamp())
      ON CONFLICT (id) DO UPDATE SET called_at = excluded.called_at`,
  );
}
