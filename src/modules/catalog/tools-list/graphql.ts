import { builder } from '../../../platform/graphql/builder.js';
import { oneByOne } from '../../../platform/pace.js';
import { compareToolsList, type ToolsListComparison } from './compare.js';
import type { ListedTool } from './file.js';

const ListedToolType = builder.objectRef<ListedTool>('ListedTool').implement({
  description: 'A tool as its MCP server lists it.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'Its name.' }),
    description: t.exposeString('description', { nullable: true, description: 'What it does.' }),
  }),
});

const ToolsListType = builder.objectRef<ToolsListComparison>('ToolsList').implement({
  description: "An MCP server's `tools/list` result, beside the catalog.",
  fields: (t) => ({
    tools: t.field({
      type: [ListedToolType],
      description: 'Its tools, as `applyCatalog` takes them.',
      resolve: ({ tools }, _, context) => oneByOne(context, tools),
    }),
    complete: t.exposeBoolean('complete', {
      description: 'False if it ends in a `nextCursor`, even an empty one, so that more follow.',
    }),
    shortened: t.exposeStringList('shortened', { description: 'The tools whose descriptions were cut to the limit.' }),
    unlisted: t.exposeStringList('unlisted', { description: "The catalog's tools that it does not have." }),
  }),
});

builder.prismaObjectField('ResourceServer', 'readToolsList', (t) =>
  t.field({
    type: ToolsListType,
    description: 'Reads a `tools/list` result. It writes nothing.',
    args: {
      text: t.arg.string({
        required: true,
        description: 'The result, its list of tools, or the JSON-RPC messages as a transport sent them.',
      }),
    },
    resolve: (server, args, context) => compareToolsList(context, args, server),
  }),
);
