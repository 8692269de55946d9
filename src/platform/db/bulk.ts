import type { Tx } from './database.js';

export type BulkTable =
  | 'users'
  | 'scopes'
  | 'tools'
  | 'reported_tools'
  | 'roles'
  | 'clients'
  | 'audit_events'
  | 'drift_events'
  | 'webhook_events'
  | 'groups'
  | 'group_memberships';

const columnOf = (field: string): string => field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/**
 * Inserts rows, given in the model's field names, in one statement whatever their number;
 * `createMany` splits them and is several times slower. An `upsert` replaces the row with the same ID.
 */
export async function insertRows(
  tx: Tx,
  table: BulkTable,
  rows: readonly object[],
  onConflict: 'fail' | 'skip' | 'upsert' = 'fail',
): Promise<number> {
  if (!rows[0]) return 0;
  const fields = Object.keys(rows[0]);
  const columns = fields.map(columnOf);
  const records = (rows as Record<string, unknown>[]).map((row) => {
    const record: Record<string, unknown> = {};
    fields.forEach((field, index) => (record[columns[index] as string] = row[field]));
    return record;
  });
  const names = columns.map((column) => `"${column}"`).join(', ');
  const conflictClause = {
    fail: '',
    skip: 'ON CONFLICT DO NOTHING',
    upsert: `ON CONFLICT (id) DO UPDATE SET ${columns.map((column) => `"${column}" = excluded."${column}"`).join(', ')}`,
  }[onConflict];
  return tx.$executeRawUnsafe(
    `INSERT INTO ${table} (${names}) SELECT ${names} FROM json_populate_recordset(NULL::${table}, $1::text::json) ${conflictClause}`,
    JSON.stringify(records),
  );
}

export async function deleteRows(tx: Tx, table: BulkTable, ids: readonly string[]): Promise<void> {
  if (ids.length > 0) await tx.$executeRawUnsafe(`DELETE FROM ${table} WHERE id = ANY($1::uuid[])`, ids);
}
