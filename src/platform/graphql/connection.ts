import { setImmediate } from 'node:timers/promises';
import type { ArgBuilder, ObjectRef, OutputType } from '@pothos/core';
import { queryFromInfo } from '@pothos/plugin-prisma';
import type { GraphQLResolveInfo } from 'graphql';
import { type Context, onePer } from '../context.js';
import { LIMITS } from '../limits.js';
import { inTurn } from '../pace.js';
import { endCursor, type Page } from '../paging.js';
import { builder, type SchemaTypes } from './builder.js';

const PageInfo = builder.objectRef<{ hasNextPage: boolean; endCursor: string | null }>('PageInfo').implement({
  description: 'Where a page ends.',
  fields: (t) => ({
    hasNextPage: t.exposeBoolean('hasNextPage', { description: 'Whether another page follows.' }),
    endCursor: t.exposeString('endCursor', { nullable: true, description: 'Pass it as `after` for the next page.' }),
  }),
});

const ITEMS_AT_ONCE = 2_000;
const itemsAnswered = onePer<Context, { count: number }>(() => ({ count: 0 }));

/** The pages of a query share their statements. Once they add up to many items, each further one waits for its own turn. */
function inItsTurn<Item>(context: Context, items: Item[]): Item[] | Promise<Item[]> {
  return (itemsAnswered(context).count += items.length) <= ITEMS_AT_ONCE
    ? items
    : inTurn(context, () => setImmediate(items));
}

export function connectionOf<Node>(name: string, node: OutputType<SchemaTypes>): ObjectRef<SchemaTypes, Page<Node>> {
  const type = node as ObjectRef<SchemaTypes, Node>;
  const Edge = builder.objectRef<{ node: Node; cursor: string }>(`${name}Edge`).implement({
    description: `One ${name} with its cursor.`,
    fields: (t) => ({
      node: t.field({ type, description: 'The item.', resolve: (edge) => edge.node as never }),
      cursor: t.exposeString('cursor', { description: 'Pass it as `after` for the items that follow.' }),
    }),
  });
  return builder.objectRef<Page<Node>>(`${name}Connection`).implement({
    description: `A page of ${name} items.`,
    fields: (t) => ({
      nodes: t.field({
        type: [type],
        description: 'The items.',
        resolve: (page, _, context) => inItsTurn(context, page.nodes) as never,
      }),
      edges: t.field({
        type: [Edge],
        description: 'The items with their cursors.',
        resolve: (page, _, context) =>
          inItsTurn(
            context,
            page.nodes.map((item) => ({ node: item, cursor: page.cursorOf(item) })),
          ),
      }),
      pageInfo: t.field({
        type: PageInfo,
        description: 'Where this page ends.',
        resolve: (page) => ({ hasNextPage: page.hasNextPage, endCursor: endCursor(page) }),
      }),
      totalCount: t.int({
        description: 'The number of items on all pages; counted only when asked for.',
        resolve: (page) => page.totalCount(),
      }),
    }),
  });
}

type PageArguments = {
  first: ReturnType<ArgBuilder<SchemaTypes>['int']>;
  after: ReturnType<ArgBuilder<SchemaTypes>['string']>;
};

export const pageArguments = (arg: ArgBuilder<SchemaTypes>): PageArguments => ({
  first: arg.int({ description: `The page size: ${LIMITS.defaultPageSize} by default, at most ${LIMITS.pageSize}.` }),
  after: arg.string({ description: 'The `endCursor` of the previous page.' }),
});

/** The relations that a page's items are asked for, so that one statement loads them all. */
export const nodeQuery = (context: Context, info: GraphQLResolveInfo): object =>
  queryFromInfo({ context, info, paths: [['nodes'], ['edges', 'node']] });
