import type { Connection } from './use-pages.js';

/** Every row of a connection that is known to have few pages. */
export async function readAll<Row>(
  readPage: (after?: string | null) => Promise<Connection<Row> | undefined>,
): Promise<Row[]> {
  const rows: Row[] = [];
  let after: string | null | undefined;
  do {
    const page = await readPage(after);
    rows.push(...(page?.nodes ?? []));
    after = page?.pageInfo.hasNextPage ? page.pageInfo.endCursor : null;
  } while (after);
  return rows;
}
