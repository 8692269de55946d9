import { entityName } from '../tokens/names.js';
import { forbidden } from './challenges.js';
import { memberAt } from './messages.js';
import { type Needs, PROMPTS, RESOURCES } from './needs.js';
import type { Owners } from './owners.js';
import { isListed, type Policy } from './policy.js';
import type { Refusal } from './refusal.js';
import type { Rewrite } from './reply-formats.js';
import type { Caller } from './types.js';

/** A reply that comes later than this after the last decision may be for someone who has since been suspended. */
const LATE_MS = 1_000;

export interface ReplyRules {
  policy: Policy;
  owners: Owners;
  toRefusal: (error: unknown) => Refusal;
}

type ListFilter = (items: unknown[], caller: Caller, rules: ReplyRules) => Promise<unknown[]> | unknown[];

const allOrNone =
  (entry: string): ListFilter =>
  async (items, caller, { policy }) =>
    items.length > 0 && isListed(await policy.onEntry(caller, entry)) ? items : [];

const WHOLE_LISTS: Record<string, ListFilter> = {
  resources: allOrNone(RESOURCES),
  resourceTemplates: allOrNone(RESOURCES),
  skills: allOrNone(RESOURCES),
  prompts: allOrNone(PROMPTS),
};

/** A list is known by its shape, not by its request: a resumed stream or a reused ID delivers it on another request. */
const LISTS: Record<string, ListFilter> = {
  async tools(tools, caller, { policy }) {
    const names = tools.map((tool) => entityName.safeParse(memberAt(tool, 'name')).data);
    const wellNamed = names.filter((name) => name !== undefined);
    const listed: Set<unknown> = await policy.listedTools(caller, wellNamed);
    return tools.filter((_, index) => listed.has(names[index]));
  },
  ...WHOLE_LISTS,
  tasks: (tasks, { extra }, { owners }) =>
    tasks.filter((task) => owners.ownsTask(extra.subject, memberAt(task, 'taskId'))),
};

const TELLTALES = new RegExp(`"(${Object.keys(LISTS).join('|')}|taskId)"|resources\\\\?/updated"`);

/** False for JSON that surely holds no list, task or news of a resource, and so need not be parsed. */
export const mayNeedFiltering = (json: string): boolean => TELLTALES.test(json);

/** Revision 2025-11-25 wraps a new task, and 2026-07-28 marks the result as one. */
function newTask(result: unknown): unknown {
  return memberAt(result, 'resultType') === 'task' ? memberAt(result, 'taskId') : memberAt(result, 'task', 'taskId');
}

async function filterResult(result: unknown, caller: Caller, rules: ReplyRules): Promise<unknown> {
  const task = newTask(result);
  if (typeof task === 'string') rules.owners.noteTask(caller.extra.subject, task);

  const changes: Record<string, unknown> = {};
  for (const [name, filter] of Object.entries(LISTS)) {
    const items = memberAt(result, name);
    if (!Array.isArray(items)) continue;
    const kept = await filter(items, caller, rules);
    if (kept.length < items.length) changes[name] = kept;
    // Some servers make a cursor of the last entry's name.
    if (kept.length < items.length && name in WHOLE_LISTS) changes.nextCursor = undefined;
    // The list is now one user's, at one moment, so no cache may keep it.
    if (memberAt(result, 'cacheScope') !== undefined) changes.cacheScope = 'private';
    if (memberAt(result, 'ttlMs') !== undefined) changes.ttlMs = 0;
  }
  return Object.keys(changes).length > 0 ? { ...(result as object), ...changes } : result;
}

/** Gives undefined for a message that is withheld. */
async function filterMessage(message: unknown, caller: Caller, rules: ReplyRules): Promise<unknown> {
  try {
    // The subscription may be older than the loss of access.
    if (memberAt(message, 'method') === 'notifications/resources/updated')
      return (await rules.policy.onEntry(caller, RESOURCES)).allowed ? message : undefined;
    const result = memberAt(message, 'result');
    const filtered = await filterResult(result, caller, rules);
    return filtered === result ? message : { ...(message as object), result: filtered };
  } catch (error) {
    return withhold(message, rules.toRefusal(error));
  }
}

/** A client that waits for an answer is told why it gets none. */
function withhold(message: unknown, refusal: Refusal): unknown {
  return memberAt(message, 'method') === undefined ? refusal.toRpcError(memberAt(message, 'id')) : undefined;
}

async function mapMessages(json: string, change: (message: unknown) => unknown): Promise<string> {
  const parsed: unknown = JSON.parse(json);
  const messages: unknown[] = Array.isArray(parsed) ? parsed : [parsed];
  const changed = await Promise.all(messages.map(change));
  if (changed.every((message, index) => message === messages[index])) return json;
  const kept = changed.filter((message) => message !== undefined);
  return kept.length === 0 ? '' : JSON.stringify(Array.isArray(parsed) ? kept : kept[0]);
}

/**
 * Filters the messages that go out in reply to one request. A `stream` is cut, by a rejection, at its first message
 * after the caller is barred. The reply to a `handshake` is owed to anyone.
 */
export function createReplyFilter(caller: Caller, kind: Needs['kind'], rules: ReplyRules): Rewrite {
  let checkedAt = performance.now();
  let bar: Refusal | undefined;

  async function checkAgain(): Promise<void> {
    try {
      const decision = await rules.policy.barred(caller);
      bar = decision && forbidden(decision);
    } catch (error) {
      if (kind === 'stream') throw error;
      // The call was allowed and has had its effect, so an outage does not cost its result.
      rules.toRefusal(error);
    }
    checkedAt = performance.now();
  }

  return async (json) => {
    if (json === '') return json;
    if (kind === 'stream' || (kind === 'call' && performance.now() - checkedAt > LATE_MS)) await checkAgain();
    const refusal = bar;
    if (refusal && kind === 'stream') throw refusal;
    if (refusal) return mapMessages(json, (message) => withhold(message, refusal));
    return mayNeedFiltering(json) ? mapMessages(json, (message) => filterMessage(message, caller, rules)) : json;
  };
}
