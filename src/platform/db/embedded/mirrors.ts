import { unavailable } from '../../errors.js';
import { chunks } from '../../lists.js';
import type { Mirror, MirrorDefinition, Read } from '../database.js';
import type { Thread } from './thread.js';

interface Kept {
  definition: MirrorDefinition<unknown>;
  values: Map<string, unknown>;
  /** The keys whose rows a commit has changed, until their values have followed. */
  stale: Set<string>;
}

interface Row {
  key: string;
  value: string;
}

export interface Mirrors {
  add: <Value>(definition: MirrorDefinition<Value>) => Promise<Mirror<Value>>;
  /** Call it after each commit, before anyone is told of the commit or uses the connection. */
  refresh: () => Promise<void>;
  /** Throws while a refresh is overdue. */
  requireCurrent: () => void;
}

const ROWS_AT_ONCE = 2_000;

/** The triggers are this process's own. The next one drops them before it migrates. */
export const DROP_MIRRORS = 'DROP SCHEMA IF EXISTS mirrors CASCADE';

const CHANGED_ROWS = { INSERT: ['new'], UPDATE: ['old', 'new'], DELETE: ['old'] };

/** Whoever writes a row, and by whatever statement, its key is announced at the commit. */
function triggersFor({ name, keys }: MirrorDefinition<unknown>): string {
  const triggers = Object.entries(keys).flatMap(([table, key]) =>
    Object.entries(CHANGED_ROWS).map(([operation, sides]) => {
      const trigger = `mirror_${name}_${table}_${operation}`;
      const changed = sides.map((side) => `SELECT ${key} AS key FROM ${side}_rows`).join(' UNION ');
      return `
        CREATE FUNCTION mirrors.${trigger}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
          PERFORM pg_notify('${name}', key) FROM (${changed}) changed WHERE key IS NOT NULL;
          RETURN NULL;
        END $$;
        CREATE TRIGGER ${trigger} AFTER ${operation} ON ${table}
          REFERENCING ${sides.map((side) => `${side} TABLE AS ${side}_rows`).join(' ')}
          FOR EACH STATEMENT EXECUTE FUNCTION mirrors.${trigger}();`;
    }),
  );
  return `CREATE SCHEMA IF NOT EXISTS mirrors; ${triggers.join('')} LISTEN ${name}`;
}

/** A source that grows to read another table must not go stale unnoticed. */
async function requireWatched(thread: Thread, { name, source, keys }: MirrorDefinition<unknown>): Promise<void> {
  const plan = JSON.stringify(await thread.call('query', `EXPLAIN (FORMAT JSON) ${source}`));
  for (const [, table = ''] of plan.matchAll(/"Relation Name":"(\w+)"/g)) {
    if (!(table in keys)) throw new Error(`The mirror ${name} reads ${table}, but has no key for it.`);
  }
}

/** The caller of `add` and `refresh` must have the connection to itself, outside any transaction. */
export function createMirrors(thread: Thread, read: Read): Mirrors {
  const mirrors = new Map<string, Kept>();
  let failure: Error | undefined;
  thread.onNotifications = (channel, keys) => keys.forEach((key) => mirrors.get(channel)?.stale.add(key));

  async function reviveInto(
    values: Map<string, unknown>,
    { revive }: Kept['definition'],
    rows: object[],
  ): Promise<void> {
    for (const { key, value } of rows as Row[]) values.set(key, await revive(value, read));
  }

  async function load({ definition, values }: Kept): Promise<void> {
    await thread.call('script', `BEGIN; DECLARE mirror NO SCROLL CURSOR FOR ${definition.source}`);
    try {
      for (let fetched = ROWS_AT_ONCE; fetched === ROWS_AT_ONCE;) {
        const rows = await thread.call('query', `FETCH ${ROWS_AT_ONCE} FROM mirror`);
        await reviveInto(values, definition, rows);
        fetched = rows.length;
      }
    } finally {
      await thread.call('script', 'ROLLBACK');
    }
  }

  async function readStale({ definition, stale }: Kept): Promise<Map<string, unknown>> {
    const fresh = new Map<string, unknown>();
    for (const keys of chunks([...stale], ROWS_AT_ONCE)) {
      const sql = `SELECT * FROM (${definition.source}) source WHERE key = ANY($1::text[])`;
      await reviveInto(fresh, definition, await thread.call('query', sql, [keys]));
    }
    return fresh;
  }

  async function refresh(): Promise<void> {
    const changes = new Map<Kept, Map<string, unknown>>();
    try {
      for (const mirror of mirrors.values()) if (mirror.stale.size > 0) changes.set(mirror, await readStale(mirror));
    } catch (error) {
      // The commit stands. Its keys stay stale, and the next use of the connection tries again.
      failure = unavailable('The database is not answering; try again shortly.', error);
      return;
    }
    // With no pause, so that no reader sees half of a commit.
    for (const [{ values, stale }, fresh] of changes) {
      for (const key of stale) {
        if (fresh.has(key)) values.set(key, fresh.get(key));
        else values.delete(key);
      }
      stale.clear();
    }
    failure = undefined;
  }

  function requireCurrent(): void {
    thread.requireRunning();
    if (failure) throw failure;
  }

  async function add<Value>(definition: MirrorDefinition<Value>): Promise<Mirror<Value>> {
    const mirror: Kept = { definition, values: new Map(), stale: new Set() };
    await requireWatched(thread, definition);
    await load(mirror);
    await thread.call('script', triggersFor(definition));
    mirrors.set(definition.name, mirror);
    return { get: (key) => (requireCurrent(), mirror.values.get(key) as Value | undefined) };
  }

  return { add, refresh, requireCurrent };
}
