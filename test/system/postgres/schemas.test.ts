import { describe, expect, test } from 'vitest';
import { testServer } from '../../support/cleanup.js';
import { runCli } from '../../support/process.js';
import { expectOneLine } from '../../support/refusal.js';
import { POSTGRES_URL, runSql } from '../../support/storage.js';
import { answersOf } from '../backup/sample.js';
import {
  complaintsOf,
  expectToWork,
  HOSTILE,
  RELEASE,
  released,
  RELEASED_SQL,
  SCHEMAS_WITH_TABLES,
  serve,
  testDatabase,
  useCluster,
} from './support.js';

const OTHER_APPLICATION = `CREATE TABLE public.users (id int); INSERT INTO public.users VALUES (1);
  CREATE TABLE public._prisma_migrations AS SELECT '20240101000000_init' AS migration_name, 'sum' AS checksum;
  GRANT ALL ON ALL TABLES IN SCHEMA public TO :user;`;
const EXTENSIONS_APART = `CREATE SCHEMA extensions;
  CREATE EXTENSION pg_trgm SCHEMA extensions; CREATE EXTENSION btree_gist SCHEMA extensions;`;
const NOT_OWNER = 'ALTER DATABASE :user OWNER TO postgres;';
const OWN_SCHEMA = 'CREATE SCHEMA AUTHORIZATION :user;';
const ONE_SCHEMA_ONLY = `${NOT_OWNER} ${OWN_SCHEMA} ${EXTENSIONS_APART} GRANT USAGE ON SCHEMA extensions TO :user;`;

describe('PostgreSQL', async () => {
  if (!POSTGRES_URL) return test.skip('needs TEST_DATABASE_URL');
  const newDatabase = await useCluster();

  test.each([
    [
      'a search_path in the URL, and hostile defaults',
      `CREATE SCHEMA app AUTHORIZATION :user; ${HOSTILE}`,
      '?options=-c%20search_path%3Dapp',
      'app',
    ],
    ['a schema named after the user, and extensions off the path', ONE_SCHEMA_ONLY, '', undefined],
    ['?schema= beside another Prisma application', OTHER_APPLICATION, '?schema=Access-Rules', 'Access-Rules'],
  ])('works with %s', async (_, sql, query, schema) => {
    const [first, second] = [await newDatabase(sql), await newDatabase(sql)];
    await expectToWork(first.url + query, second.url + query);
    expect(await first.admin(SCHEMAS_WITH_TABLES)).toEqual([{ name: schema ?? first.name }]);
    expect(await second.admin(SCHEMAS_WITH_TABLES)).toEqual([{ name: schema ?? second.name }]);
  });

  test('a user who may create no schema restores an older backup', async () => {
    const env = { DATABASE_URL: (await newDatabase(ONE_SCHEMA_ONLY)).url };
    expect(await runCli(['restore', `${RELEASE}/backup.jsonl.gz`], env)).toMatchObject({ status: 0, stderr: '' });
    expect(await answersOf(await testServer(env), released)).toEqual(released.answers);
  });

  test('tables that version 0.1.0 put in public despite ?schema= stay in use', async () => {
    const { url, admin } = await newDatabase();
    await runSql(url, RELEASED_SQL);
    const server = await testServer({ DATABASE_URL: `${url}?schema=grantline` });
    expect(await answersOf(server, released)).toEqual(released.answers);
    expect(await complaintsOf(server)).toMatchObject([
      { level: 'warn', msg: expect.stringMatching(/stay in 'public'/) },
    ]);
    await testDatabase(`${url}?schema=grantline`);
    expect(await admin(SCHEMAS_WITH_TABLES)).toEqual([{ name: 'public' }]);
  });

  test('?schema= makes a second installation beside one in public', async () => {
    const { url, admin } = await newDatabase();
    await testDatabase(url);
    await Promise.all([testDatabase(`${url}?schema=staging`), testDatabase(`${url}?schema=staging`)]);
    expect(await admin(SCHEMAS_WITH_TABLES)).toEqual([{ name: 'public' }, { name: 'staging' }]);
  });

  test('an installation outlasts a new schema ahead of it, and another application in its ledger', async () => {
    const { url, admin } = await newDatabase();
    await testDatabase(url);
    await admin(
      `${OWN_SCHEMA} INSERT INTO _prisma_migrations (id, checksum, migration_name) VALUES ('a', 'b', '20240101000000_init')`,
    );
    await testDatabase(url);
    expect(await admin(SCHEMAS_WITH_TABLES)).toEqual([{ name: 'public' }]);
  });

  test.each([
    ['another Prisma application', OTHER_APPLICATION, '', /another Prisma application; add \?schema=grantline/],
    ['a table of the same name', 'CREATE TABLE users ()', '', /"users" already exists.*add \?schema=grantline/],
    ['an empty search_path', 'ALTER ROLE :user SET search_path = nowhere', '', /names no schema.*add \?schema=/],
    ['extensions out of reach', EXTENSIONS_APART, '', /btree_gist is in the schema 'extensions'.*USAGE/],
    ['no right to create extensions', NOT_OWNER + OWN_SCHEMA, '', /administrator run CREATE EXTENSION pg_trgm/],
    ['no right to create tables', NOT_OWNER, '', /permission denied for schema public.*CREATE on their schema/],
    ['no right to create the schema', NOT_OWNER, '?schema=app', /grant this user CREATE on the database/],
    ["another user's schema", 'CREATE SCHEMA app', '?schema=app', /may not use the schema 'app'/],
    ['a quote in the schema', '', '?schema=a%22b', /no double quote/],
    ['a read-only database', 'ALTER ROLE :user SET default_transaction_read_only = on', '', /at the primary/],
    ['triggers switched off', 'ALTER ROLE :user SET session_replication_role = replica', '', /runs no triggers/],
  ])('%s is refused with the cure', async (_, sql, query, cure) => {
    const { url, admin } = await newDatabase(sql);
    await expect(testDatabase(url + query)).rejects.toThrow(cure);
    expect(await admin(SCHEMAS_WITH_TABLES)).toEqual([]);
  });

  test('a refusal is one line, from the server and from restore', async () => {
    const { url } = await newDatabase(OTHER_APPLICATION);
    expectOneLine(await serve(url), /another Prisma application/);
    expectOneLine(await runCli(['restore', `${RELEASE}/backup.jsonl.gz`], { DATABASE_URL: url }), /another Prisma/);
  });
});
