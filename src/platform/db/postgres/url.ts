import { existsSync } from 'node:fs';

// Debian and Alpine, Red Hat, SUSE, macOS.
const SYSTEM_AUTHORITIES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];
const LONGEST_SCHEMA_BYTES = 63;

export interface DatabaseUrl {
  /** The URL as the driver must get it. */
  connectionString: string;
  /** Prisma's `?schema=`. */
  schema: string | undefined;
}

/** Empty when the system has no such file, which leaves Node's own authorities. */
const systemAuthorities = (): string => process.env.SSL_CERT_FILE || (SYSTEM_AUTHORITIES.find(existsSync) ?? '');

/** The driver takes the last of a repeated parameter, so these are appended and the rest is left as it was typed. */
function tlsOverrides(parameters: Record<string, string>): string {
  if (parameters.sslrootcert === 'system') return `&sslmode=verify-full&sslrootcert=${encodeURI(systemAuthorities())}`;
  // The driver checks these modes in full, but prints a warning that a later version of it will not.
  const isAlias = ['prefer', 'require', 'verify-ca'].includes(parameters.sslmode ?? '');
  return isAlias && parameters.uselibpqcompat !== 'true' ? '&sslmode=verify-full' : '';
}

export function readDatabaseUrl(text: string): DatabaseUrl {
  const url = text.replace(/#.*/s, '');
  const parameters = Object.fromEntries(new URLSearchParams(/\?(.*)/s.exec(url)?.[1]));
  const schema = parameters.schema || undefined;
  if (schema && (/["\p{Cc}]|^pg_/u.test(schema) || Buffer.byteLength(schema) > LONGEST_SCHEMA_BYTES)) {
    throw new Error(
      `The schema in DATABASE_URL must have at most ${LONGEST_SCHEMA_BYTES} bytes and no double quote, and not begin with pg_.`,
    );
  }
  return { connectionString: url + tlsOverrides(parameters), schema };
}
