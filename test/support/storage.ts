import { randomBytes } from 'node:crypto';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';

/** Set by `npm run test:postgres`. */
export const POSTGRES_URL = process.env.TEST_DATABASE_URL;

export interface Storage {
  /** The settings that point Grantline at it. */
  env: { GRANTLINE_DATA_DIR?: string; DATABASE_URL?: string };
  remove: () => Promise<void>;
}

export async function runSql(url: string, sql: string, values?: unknown[]) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(sql, values)).rows;
  } finally {
    await client.end();
  }
}

export function embeddedStorage(): Storage {
  const folder = mkdtempSync(join(tmpdir(), process.env.TEST_RUN!, 'data-'));
  cpSync(process.env.TEST_TEMPLATE_DIR!, folder, { recursive: true });
  return { env: { GRANTLINE_DATA_DIR: folder }, remove: async () => rmSync(folder, { recursive: true, force: true }) };
}

export async function postgresStorage(serverUrl = POSTGRES_URL!): Promise<Storage> {
  const name = `${process.env.TEST_RUN}_${randomBytes(6).toString('hex')}`;
  await runSql(serverUrl, `CREATE DATABASE ${name}`);
  const url = Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
  return {
    env: { DATABASE_URL: url },
    remove: async () => void (await runSql(serverUrl, `DROP DATABASE ${name} WITH (FORCE)`)),
  };
}

/** An empty database on the engine that the suite is running on. */
export const newStorage = async () => (POSTGRES_URL ? postgresStorage() : embeddedStorage());
