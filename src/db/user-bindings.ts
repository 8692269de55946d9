import { groupBy } from '../rules/lists.js';
import type { Tx } from './database.js';
import type { Prisma, RoleBinding } from './generated/prisma/client.js';

export interface BindingPageQuestion {
  userId: string;
  after: string | undefined;
  take: number;
  query: Pick<Prisma.RoleBindingFindManyArgs, 'include'>;
}

/** A page of bindings, newest first, for each of many users, in a number of statements that does not grow with them. */
export async function readBindingPages(
  client: Tx,
  questions: readonly BindingPageQuestion[],
): Promise<RoleBinding[][]> {
  const asked = questions.map(({ userId, after, take }) => ({ userId, after, take }));
  const found = await client.$queryRaw<{ ids: string[] }[]>`
    SELECT ARRAY(
      SELECT id::text FROM (SELECT id FROM role_bindings WHERE user_id = q.user_id OFFSET 0) b
      WHERE q.after IS NULL OR b.id < q.after ORDER BY b.id DESC LIMIT q.take
    ) AS ids
    FROM ROWS FROM (json_to_recordset(${JSON.stringify(asked)}::text::json) AS ("userId" uuid, after uuid, take int))
      WITH ORDINALITY q(user_id, after, take, position)
    ORDER BY q.position`;
  const pages = questions.map(({ query }, index) => ({
    query,
    ids: found[index]?.ids ?? [],
    rows: [] as RoleBinding[],
  }));
  for (const alike of groupBy(pages, (page) => JSON.stringify(page.query)).values()) {
    const where = { id: { in: alike.flatMap((page) => page.ids) } };
    const byId = new Map(
      (await client.roleBinding.findMany({ ...alike[0]?.query, where })).map((row) => [row.id, row]),
    );
    for (const page of alike) page.rows = page.ids.flatMap((id) => byId.get(id) ?? []);
  }
  return pages.map((page) => page.rows);
}
