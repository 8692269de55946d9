import { z } from 'zod';
import type { ResourceServer } from '../../../platform/db/generated/prisma/client.js';
import { useCase } from '../../callers/use-case.js';
import { catalogOf } from '../reads.js';
import { type ListedTool, readToolsList } from './file.js';

export interface ToolsListComparison {
  tools: ListedTool[];
  complete: boolean;
  unlisted: string[];
}

const comparisonArgs = z.object({ text: z.string() });

/** Reads a pasted `tools/list` result and sets it beside the catalog. It writes nothing. */
export const compareToolsList = useCase(
  'read',
  comparisonArgs,
  async (context, { text }, server: ResourceServer): Promise<ToolsListComparison> => {
    const catalog = await catalogOf(context, server);
    const { tools, complete } = readToolsList(text);
    const listed = new Set(tools.map((tool) => tool.name));
    return { tools, complete, unlisted: [...catalog.entries.tool.keys()].filter((name) => !listed.has(name)) };
  },
);
