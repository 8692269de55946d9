import pg from 'pg';
import { quote } from '../../wording.js';
import { type Connection, inTransaction, LEDGER_COMMENT, lockMigrations } from '../migrate.js';

export const OWN_SCHEMA_CURE = 'add ?schema=grantline to DATABASE_URL, to give Grantline a schema of its own';

const SCHEMAS = `SELECT nspname AS name,
    array_position(current_schemas(false), nspname) AS "placeOnPath",
    has_schema_privilege(n.oid, 'USAGE') AS "isUsable",
    ledger.oid IS NOT NULL AS "hasLedger",
    ledger.oid IS NOT NULL AND policies.oid IS NOT NULL AS "isInstalled",
    coalesce(has_table_privilege(policies.oid, 'SELECT'), false) AS "isReadable",
    obj_description(ledger.oid, 'pg_class') AS "ledgerComment",
    (SELECT min(extname::text) FROM pg_extension
      WHERE extnamespace = n.oid AND extname IN ('pg_trgm', 'btree_gist')) AS extension
  FROM pg_namespace n
  LEFT JOIN pg_class ledger ON ledger.relnamespace = n.oid AND ledger.relname = '_prisma_migrations'
  LEFT JOIN pg_class policies ON policies.relnamespace = n.oid AND policies.relname = 'resource_server_access_policies'
  ORDER BY 2, 1`;

interface Schema {
  name: string;
  placeOnPath: number | null;
  isUsable: boolean;
  hasLedger: boolean;
  /** It holds Grantline's tables. */
  isInstalled: boolean;
  isReadable: boolean;
  ledgerComment: string | null;
  /** One of the extensions that Grantline needs, if it holds any. */
  extension: string | null;
}

export interface Home {
  schema: string;
  /** As SQL. */
  searchPath: string;
}

/** An installation that is there already comes before a new one. */
function chooseSchema(schemas: Schema[], asked: string | undefined): string {
  const installed = schemas.filter(({ isInstalled, isReadable }) => isInstalled && isReadable);
  if (asked) {
    if (schemas.some(({ name, isInstalled }) => name === asked && isInstalled)) return asked;
    // Version 0.1.0, whose ledger has no comment, ignored the parameter and put its tables in public.
    const ignoredIt = installed.some((found) => found.name === 'public' && found.ledgerComment !== LEDGER_COMMENT);
    return ignoredIt ? 'public' : asked;
  }
  const first = [...installed, ...schemas].find(({ placeOnPath }) => placeOnPath !== null);
  if (!first) throw new Error(`The search_path names no schema that this user may use; ${OWN_SCHEMA_CURE}.`);
  return first.name;
}

function checkNewHome(schemas: Schema[], home: Schema | undefined): void {
  if (home?.hasLedger) {
    throw new Error(`The schema ${quote(home.name)} belongs to another Prisma application; ${OWN_SCHEMA_CURE}.`);
  }
  for (const { name, extension, isUsable } of schemas) {
    if (!extension || isUsable) continue;
    throw new Error(
      `The extension ${extension} is in the schema ${quote(name)}, which this user may not use; grant it USAGE on that schema.`,
    );
  }
}

/** Finds the schema of Grantline's tables, and creates it if the URL names one that is missing. */
export function findHome(connection: Connection, asked: string | undefined): Promise<Home> {
  return inTransaction(connection, async () => {
    // Behind a pooler, the session's path may be one that another client left there.
    await connection.script('SET LOCAL search_path TO DEFAULT');
    await lockMigrations(connection);
    const schemas = (await connection.query(SCHEMAS)).rows as unknown as Schema[];
    const schema = chooseSchema(schemas, asked);
    const home = schemas.find(({ name }) => name === schema);
    if (!home?.isInstalled) checkNewHome(schemas, home);
    if (!home) await connection.script(`CREATE SCHEMA ${pg.escapeIdentifier(schema)}`);
    // PostgreSQL would skip it on the path, and create the tables in the next.
    else if (!home.isUsable) {
      throw new Error(`This user may not use the schema ${quote(schema)}; grant it USAGE and CREATE on that schema.`);
    }
    const path = new Set([schema, ...schemas.filter(({ extension }) => extension).map(({ name }) => name)]);
    // Unless it is named, pg_temp comes first, and another client's temporary table could hide one of ours.
    return { schema, searchPath: [...path, 'pg_temp'].map(pg.escapeIdentifier).join(', ') };
  });
}
