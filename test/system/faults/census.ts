import { download, rowsOf } from '../backup/sample.js';
import type { Client } from '../../support/client.js';

/** For each subject with this prefix, what is stored: "bindings/their events/first-login events". */
export async function census(client: Client, prefix: string) {
  const rows = rowsOf(await download(client));
  const users = new Map<string, { subject: string; counts: number[] }>();
  for (const { table, row } of rows) {
    if (table === 'users' && row.subject?.startsWith(prefix))
      users.set(row.id, { subject: row.subject, counts: [0, 0, 0] });
    const counts = users.get(row.user_id)?.counts;
    if (counts && table === 'role_bindings') counts[0]!++;
    if (counts && table === 'audit_events') counts[row.action === 'user.first_login' ? 2 : 1]!++;
  }
  return new Map([...users.values()].map(({ subject, counts }) => [subject, counts.join('/')]));
}
