import { z } from 'zod';
import { entityName } from './names.js';
import type { Refusal } from './refusal.js';
import type { Decision } from './types.js';

const listReply = z.looseObject({ result: z.looseObject({ tools: z.array(z.unknown()) }) });
const namedTool = z.object({ name: entityName });

interface ListFilter {
  decide: (tools: string[]) => Promise<Decision[]>;
  toRefusal: (error: unknown) => Refusal;
}

function isListReply(message: unknown): message is z.infer<typeof listReply> {
  return listReply.safeParse(message).success;
}

async function filterMessage(reply: unknown, { decide, toRefusal }: ListFilter): Promise<unknown> {
  if (!isListReply(reply)) return reply;
  const names = reply.result.tools.map((tool) => namedTool.safeParse(tool).data?.name);
  try {
    const decisions = await decide(names.filter((name) => name !== undefined));
    // A tool that consent would open stays listed, or no client would ever ask for that consent.
    const reachable = decisions.filter(({ allowed, stepUpScopes }) => allowed || stepUpScopes.length > 0);
    const visible = new Set<string | undefined>(reachable.map(({ tool }) => tool));
    const tools = reply.result.tools.filter((_, index) => visible.has(names[index]));
    // The list is now one user's, so no shared cache may keep it.
    const caching = 'cacheScope' in reply.result && { cacheScope: 'private' };
    return { ...reply, result: { ...reply.result, tools, ...caching } };
  } catch (error) {
    return toRefusal(error).toRpcError(reply.id);
  }
}

/**
 * Filters every list of tools in an outgoing JSON-RPC message or batch, and leaves other text as it is.
 * A list is known by its shape, not by its request: a resumed stream or a reused ID delivers it on another request.
 */
export async function filterToolLists(json: string, filter: ListFilter): Promise<string> {
  if (!json.includes('"tools"')) return json;
  const parsed: unknown = JSON.parse(json);
  const messages: unknown[] = Array.isArray(parsed) ? parsed : [parsed];
  const filtered = await Promise.all(messages.map((message) => filterMessage(message, filter)));
  if (filtered.every((message, index) => message === messages[index])) return json;
  return JSON.stringify(Array.isArray(parsed) ? filtered : filtered[0]);
}
