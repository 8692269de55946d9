import { setImmediate } from 'node:timers/promises';
import type { ArgBuilder, ObjectRef, OutputType } from '@pothos/core';
import { queryFromInfo } from '@pothos/plugin-prisma';
import { type GraphQLResolveInfo, Kind, type SelectionSetNode } from 'graphql';
import type { Context } from '../context.js';
import { LIMITS } from '../limits.js';
import { chunks } from '../lists.js';
import { inTurn, rest } from '../pace.js';
import { endCursor, type Page } from '../paging.js';
import { addPage } from './answer-size.js';
import { builder, type SchemaTypes } from './builder.js';

const PageInfo = builder.objectRef<{ hasNextPage: boolean; endCursor: string | null }>('PageInfo').implement({
  description: 'Where a page ends.',
  access: 'withParent',
  fields: (t) => ({
    hasNextPage: t.exposeBoolean('hasNextPage', { description: 'Whether another page follows.' }),
    endCursor: t.exposeString('endCursor', { nullable: true, description: 'Pass it as `after` for the next page.' }),
  }),
});

const FIELDS_IN_A_TURN = 2_500;

function fieldsIn(selectionSet: SelectionSetNode | undefined, info: GraphQLResolveInfo): number {
  let fields = 0;
  for (const selection of selectionSet?.selections ?? []) {
    const inner = selection.kind === Kind.FRAGMENT_SPREAD ? info.fragments[selection.name.value] : selection;
    fields += Number(selection.kind === Kind.FIELD) + fieldsIn(inner?.selectionSet, info);
  }
  return fields;
}

/**
 * The pages of a query share their statements. Once they add up to much, each further one waits for its own turn,
 * or for several if its items have many fields.
 */
function inItsTurn<Item>(
  context: Context,
  info: GraphQLResolveInfo,
  items: Item[],
): (Item | Promise<Item>)[] | Promise<Item[]> {
  const fields = info.fieldNodes.reduce((sum, { selectionSet }) => sum + fieldsIn(selectionSet, info), 0);
  if (addPage(context, items.length, fields)) return items;
  const later = (some: Item[]): Promise<Item[]> =>
    inTurn(context, () => (some.length * fields > FIELDS_IN_A_TURN / 2 ? rest() : setImmediate()).then(() => some));
  if (items.length * fields <= FIELDS_IN_A_TURN) return later(items);
  return [...chunks(items, Math.ceil(FIELDS_IN_A_TURN / fields))].flatMap((some) => {
    const turn = later(some);
    return some.map((item) => turn.then(() => item));
  });
}

export function connectionOf<Node>(name: string, node: OutputType<SchemaTypes>): ObjectRef<SchemaTypes, Page<Node>> {
  const type = node as ObjectRef<SchemaTypes, Node>;
  const Edge = builder.objectRef<{ node: Node; cursor: string }>(`${name}Edge`).implement({
    description: `One ${name} with its cursor.`,
    access: 'withParent',
    fields: (t) => ({
      node: t.field({ type, description: 'The item.', resolve: (edge) => edge.node as never }),
      cursor: t.exposeString('cursor', { description: 'Pass it as `after` for the items that follow.' }),
    }),
  });
  return builder.objectRef<Page<Node>>(`${name}Connection`).implement({
    description: `A page of ${name} items.`,
    access: 'withParent',
    fields: (t) => ({
      nodes: t.field({
        type: [type],
        description: 'The items.',
        resolve: (page, _, context, info) => inItsTurn(context, info, page.nodes) as never,
      }),
      edges: t.field({
        type: [Edge],
        description: 'The items with their cursors.',
        resolve: (page, _, context, info) =>
          inItsTurn(
            context,
            info,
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
