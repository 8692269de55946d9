import { z } from 'zod';
import type { Context } from './context.js';
import { countOwned, listOwned, type Owned, type OwnedRows } from './db/owned-rows.js';
import { badInput } from './errors.js';
import { isId, isStorable } from './identifiers.js';
import { text } from './input.js';
import { LIMITS } from './limits.js';

/** A cursor is the last row's sort key, so it still works once that row is deleted. */
export interface Page<Node> {
  nodes: Node[];
  hasNextPage: boolean;
  cursorOf: (node: Node) => string;
  totalCount: () => Promise<number> | number;
}

export const pageArgs = z.object({
  first: z.number().int().min(0, 'must not be negative').max(LIMITS.pageSize).nullish(),
  // Encoded, the longest key grows by a third.
  after: text(2 * LIMITS.uriLength).nullish(),
});
export type PageArgs = z.infer<typeof pageArgs>;

const encode = (key: string): string => Buffer.from(`>${key}`).toString('base64url');

export function keyAfter({ after }: PageArgs, isKey: (key: string) => boolean = isStorable): string | undefined {
  if (!after) return undefined;
  const key = Buffer.from(after, 'base64url').toString().slice(1);
  if (encode(key) !== after || !isKey(key))
    throw badInput('after', 'This is not a cursor of this list; use one from its previous page.');
  return key;
}

/** One more than the page holds, to learn whether another follows. */
export const rowsToRead = ({ first }: PageArgs): number => (first ?? LIMITS.defaultPageSize) + 1;

export function toPage<Node>(
  rows: Node[],
  args: PageArgs,
  keyOf: (node: Node) => string,
  totalCount: Page<Node>['totalCount'],
): Page<Node> {
  const size = rowsToRead(args) - 1;
  return {
    nodes: rows.slice(0, size),
    hasNextPage: rows.length > size,
    cursorOf: (node) => encode(keyOf(node)),
    totalCount,
  };
}

export function endCursor<Node>({ nodes, cursorOf }: Page<Node>): string | null {
  const last = nodes.at(-1);
  return last === undefined ? null : cursorOf(last);
}

export const idOf = (row: { id: string }): string => row.id;

export interface NewestFirst<Where> {
  where: { AND: [Where, { id?: { lt: string } }] };
  orderBy: { id: 'desc' };
  take: number;
}

/** Prisma arguments for a page in descending ID order. */
export function newestFirst<Where>(where: Where, args: PageArgs): NewestFirst<Where> {
  const after = keyAfter(args, isId);
  return {
    where: { AND: [where, after ? { id: { lt: after } } : {}] },
    orderBy: { id: 'desc' },
    take: rowsToRead(args),
  };
}

/** A page, newest first, of the rows that belong to one server or user. */
export async function pageOfOwned<Model extends keyof OwnedRows>(
  context: Context,
  owned: Owned<Model>,
  where: object,
  args: PageArgs,
  query: object = {},
): Promise<Page<OwnedRows[Model]>> {
  const rows = await listOwned(context, { ...owned, args: { ...query, ...newestFirst(where, args) } });
  return toPage(rows as OwnedRows[Model][], args, idOf, () => countOwned(context, { ...owned, where }));
}

/** A page of items that are in memory, sorted by `keyOf`. */
export function pageOfList<Node>(items: Node[], args: PageArgs, keyOf: (node: Node) => string): Page<Node> {
  const after = keyAfter(args);
  const rest = after === undefined ? items : items.filter((item) => keyOf(item) > after);
  return toPage(rest, args, keyOf, () => items.length);
}

export async function* everyPage<Node>(read: (args: PageArgs) => Promise<Page<Node>>): AsyncGenerator<Node[]> {
  let after: string | null = null;
  do {
    const page: Page<Node> = await read({ first: LIMITS.pageSize, after });
    yield page.nodes;
    after = page.hasNextPage ? endCursor(page) : null;
  } while (after !== null);
}
