import { z } from 'zod';
import type { ResourceServer } from '../../../platform/db/generated/prisma/client.js';
import { limitExceeded } from '../../../platform/errors.js';
import { LIMITS } from '../../../platform/limits.js';
import { without } from '../../../platform/lists.js';
import { paced, type Steps } from '../../../platform/pace.js';
import { formatNumber } from '../../../platform/wording.js';
import { useCase } from '../../callers/use-case.js';
import { catalogOf } from '../reads.js';
import type { Catalog } from '../rules/catalog.js';
import { type ListedTool, scanToolsList } from './file.js';

export interface ToolsListComparison {
  tools: ListedTool[];
  complete: boolean;
  shortened: string[];
  unlisted: string[];
}

const comparisonArgs = z.object({ text: z.string() });

function* compare(catalog: Catalog, text: string): Steps<ToolsListComparison> {
  const { tools, complete, shortened } = yield* scanToolsList(text, LIMITS.jsonValues);
  if (tools.length > LIMITS.tools) {
    throw limitExceeded(`A server may have at most ${formatNumber(LIMITS.tools)} tools; send fewer.`, 'text');
  }
  const listed = tools.map((tool) => tool.name);
  return { tools, complete, shortened, unlisted: without(catalog.entries.tool.keys(), listed) };
}

/** Reads a pasted `tools/list` result and sets it beside the catalog. It writes nothing. */
export const compareToolsList = useCase(
  'read',
  comparisonArgs,
  async (context, { text }, server: ResourceServer): Promise<ToolsListComparison> =>
    paced(context, compare(await catalogOf(context, server), text)),
);
