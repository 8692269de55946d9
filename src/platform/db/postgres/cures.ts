import { messageOf } from '../../errors.js';
import { OWN_SCHEMA_CURE } from './schema.js';

/** Each pattern is tried on an error's code and message, joined by a space. */
type Cures = [pattern: RegExp, cure: string][];

const CONNECTING: Cures = [
  [
    /^ERR_TLS_CERT_ALTNAME_INVALID /,
    'put a host name that its certificate lists in DATABASE_URL, or check only the authority with uselibpqcompat=true&sslmode=verify-ca',
  ],
  [
    /^(UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)|\w*SELF_SIGNED)/,
    'add sslrootcert=/path/to/ca.pem to DATABASE_URL, naming the authority that signed its certificate',
  ],
  [/^CERT_(HAS_EXPIRED|NOT_YET_VALID) /, "renew its certificate, or correct this machine's clock"],
  [/does not support SSL/, 'switch TLS on there, or set sslmode=disable in DATABASE_URL if the network is trusted'],
  [
    /^28000 .*pg_hba.*no encryption|SSL required/,
    'add sslmode=verify-full to DATABASE_URL, or have the server admit this client',
  ],
  [
    /unsupported startup parameter/,
    'a pooler does not pass that on, so take it out of DATABASE_URL and PGOPTIONS, and name a schema with ?schema=',
  ],
];

const PREPARING: Cures = [
  [/statement pooling/, "set the pooler's pool_mode to transaction or session"],
  [/^25006 /, 'point DATABASE_URL at the primary, with default_transaction_read_only off'],
  [
    /^(42501|0A000|58P01) .*extension/,
    'have an administrator run CREATE EXTENSION pg_trgm and CREATE EXTENSION btree_gist in it',
  ],
  [/^42501 .*database/, 'grant this user CREATE on the database'],
  [/^42501 /, "connect as the owner of Grantline's tables, with CREATE on their schema, or name another with ?schema="],
  [/^(42P07|42710|42723) /, `if that belongs to another application, ${OWN_SCHEMA_CURE}`],
];

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

const cureFor = (error: unknown, cures: Cures): string | undefined =>
  cures.find(([pattern]) => pattern.test(`${codeOf(error)} ${messageOf(error)}`))?.[1];

/** The driver reads the files that a URL names as it parses it. */
export function urlFailure(error: unknown): Error {
  const { path } = error as NodeJS.ErrnoException;
  return new Error(
    path
      ? `Cannot read ${path} (${codeOf(error)}); correct sslrootcert, sslcert or sslkey in DATABASE_URL.`
      : `Cannot use DATABASE_URL: ${messageOf(error)}`,
  );
}

export function connectionFailure(error: unknown, place: string): Error {
  const cure = cureFor(error, CONNECTING) ?? 'check DATABASE_URL';
  return new Error(`Cannot connect to the database at ${place} (${messageOf(error) || codeOf(error)}); ${cure}.`);
}

/** An error with no known cure is returned as it is. */
export function setUpFailure(error: unknown, place: string): unknown {
  const cure = cureFor(error, PREPARING);
  return cure ? new Error(`Cannot set up the database at ${place} (${messageOf(error)}); ${cure}.`) : error;
}
