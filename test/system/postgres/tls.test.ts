import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { testServer } from '../../support/cleanup.js';
import { expectOneLine } from '../../support/refusal.js';
import { newServer } from '../../support/scenario.js';
import { POSTGRES_URL } from '../../support/storage.js';
import { complaintsOf, serve, testDatabase, useCluster } from './support.js';

/** A private authority, and a certificate from it for 127.0.0.1 alone. */
function makeCertificates() {
  const folder = mkdtempSync(join(tmpdir(), 'grantline-tls-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const make = (name: string, more = '') =>
    execFileSync(
      'openssl',
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.pem${more}`.split(
        ' ',
      ),
      { cwd: folder, stdio: 'pipe' },
    );
  make('authority');
  make('server', ' -CA authority.pem -CAkey authority.key -addext subjectAltName=IP:127.0.0.1');
  const read = (name: string) => readFileSync(join(folder, name), 'utf8');
  return { authority: join(folder, 'authority.pem'), cert: read('server.pem'), key: read('server.key') };
}

describe('PostgreSQL with a private authority', async () => {
  if (!POSTGRES_URL) return test.skip('needs TEST_DATABASE_URL');
  const { authority, cert, key } = makeCertificates();
  const newDatabase = await useCluster(
    { ssl: 'on', ssl_cert_file: '../cert', ssl_key_file: '../key', hba_file: 'hba' },
    { cert, key, hba: 'host all postgres 127.0.0.1/32 trust\nhostssl all all 127.0.0.1/32 trust\n' },
  );
  const { url } = await newDatabase();
  const byOtherName = url.replace('127.0.0.1', 'localhost');

  test.each([
    ['sslmode=require and its certificate', `?sslmode=require&sslrootcert=${authority}`, {}],
    ["sslrootcert=system, when it is among the system's", '?sslrootcert=system', { SSL_CERT_FILE: authority }],
  ])('works with %s, and logs only JSON', async (_, query, env) => {
    const server = await testServer({ DATABASE_URL: url + query, ...env });
    await newServer(server);
    expect(await complaintsOf(server)).toEqual([]);
  });

  test('sslmode=require alone is refused in one line', async () => {
    expectOneLine(await serve(`${url}?sslmode=require`), /certificate.*add sslrootcert=\/path\/to\/ca.pem/);
  });

  test.each([
    'sslmode=prefer',
    'sslmode=verify-ca',
    'sslmode=verify-full',
    'sslrootcert=system',
    'sslrootcert=system&sslmode=require&uselibpqcompat=true',
  ])('%s does not trust it', async (query) => {
    await expect(testDatabase(`${url}?${query}`)).rejects.toThrow(/add sslrootcert=/);
  });

  test.each(['require', 'verify-ca', 'verify-full'])('sslmode=%s checks the host name', async (mode) => {
    await expect(testDatabase(`${byOtherName}?sslmode=${mode}&sslrootcert=${authority}`)).rejects.toThrow(
      /a host name that its certificate lists/,
    );
  });

  test.each([
    'sslmode=no-verify',
    'uselibpqcompat=true&sslmode=require',
    'uselibpqcompat=true&sslmode=verify-ca&sslrootcert=AUTHORITY',
  ])('%s checks less, as it asks', async (query) => {
    const { prisma } = await testDatabase(`${byOtherName}?${query.replace('AUTHORITY', authority)}`);
    expect(await prisma.$queryRaw`SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()`).toEqual([{ ssl: true }]);
  });

  test('a missing file, and a URL without TLS, are refused with the cure', async () => {
    await expect(testDatabase(`${url}?sslrootcert=${authority}.gone`)).rejects.toThrow(/ENOENT.*correct sslrootcert/);
    await expect(testDatabase(url)).rejects.toThrow(/add sslmode=verify-full/);
  });
});
