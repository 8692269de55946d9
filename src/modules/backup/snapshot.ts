import type { Database, Tx } from '../../platform/db/database.js';
import type { RowBatch } from './file.js';

/** What a backup holds, in an order that the foreign keys allow. */
export const BACKUP_TABLES = [
  'resource_servers',
  // Before the catalog's entries: each revision's trigger reads all the later ones that are there.
  'catalog_revisions',
  'scopes',
  'tools',
  'reported_tools',
  'gateway_contacts',
  'roles',
  'clients',
  'catalog_history',
  'resource_server_access_policies',
  'users',
  'former_subjects',
  'directory_users',
  'directory_contact',
  'role_bindings',
  'role_binding_history',
  'suspensions',
  'server_owners',
  'groups',
  'group_memberships',
  'group_membership_history',
  'group_rules',
  'token_logins',
  'access_requests',
  'runtime_keys',
  'audit_events',
  'audit_batches',
  'drift_events',
  'horizons',
  'trimmed_names',
  'trimmed_actors',
  'jobs',
];

const ROWS_PER_FETCH = 250;

// A claimed address refers to its user, who must be loaded first.
const passesOver = (table: string): string[] =>
  table === 'users' ? ['claimed_by_id IS NULL', 'claimed_by_id IS NOT NULL'] : ['true'];

async function* readTables(tx: Tx): AsyncGenerator<RowBatch> {
  for (const table of BACKUP_TABLES) {
    for (const condition of passesOver(table)) {
      await tx.$executeRawUnsafe(
        `DECLARE backup NO SCROLL CURSOR FOR SELECT row_to_json(t)::text AS json FROM ${table} t WHERE ${condition}`,
      );
      for (let fetched = ROWS_PER_FETCH; fetched === ROWS_PER_FETCH;) {
        const rows = await tx.$queryRawUnsafe<{ json: string }[]>(`FETCH ${ROWS_PER_FETCH} FROM backup`);
        fetched = rows.length;
        yield { table, rows: rows.map(({ json }) => json) };
      }
      await tx.$executeRaw`CLOSE backup`;
    }
  }
}

/** Every row as of one moment. Writes on the embedded engine wait for `consume`, so it must not wait for a client. */
export function withSnapshot(
  db: Database,
  consume: (batches: AsyncIterable<RowBatch>) => Promise<void>,
  signal?: AbortSignal,
): Promise<void> {
  return db.transaction(
    async (tx) => {
      // The embedded engine's one connection keeps writers out already.
      if (db.engine === 'postgres') await tx.$executeRaw`SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY`;
      await consume(readTables(tx));
    },
    { lane: 'snapshot', signal },
  );
}
