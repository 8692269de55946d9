import { entityName } from '../tokens/names.js';
import { folded } from './ambiguity.js';
import { memberAt, type Message, RELATED_TASK } from './messages.js';
import { Refusal, RPC_CODE } from './refusal.js';

/** The entries of the catalog that stand for all of a server's resources, and all of its prompts. */
export const RESOURCES = 'resources/read';
export const PROMPTS = 'prompts/get';

const HANDSHAKE = ['initialize', 'notifications/initialized', 'server/discover'];
const STREAMS = ['subscriptions/listen', 'events/stream'];
/** These go through, and their replies are filtered. Unsubscribing reveals nothing. */
const NEED_NO_ENTRY = [
  'resources/list',
  'resources/templates/list',
  'resources/unsubscribe',
  'skills/list',
  'prompts/list',
];
/** Every request whose meaning is known here. */
export const METHODS = new Set([
  ...HANDSHAKE,
  ...NEED_NO_ENTRY,
  ...['ping', 'logging/setLevel', 'subscriptions/listen', 'completion/complete', 'tools/list', 'tools/call'],
  ...[RESOURCES, 'resources/subscribe', 'resources/directory/read', 'skills/get', PROMPTS],
  ...['tasks/get', 'tasks/list', 'tasks/result', 'tasks/update', 'tasks/cancel'],
]);
const NOTIFICATION = /^notifications(\/\w+)+$/;
const DECIDED_FAMILIES = /^(tools|resources|skills|prompts|completion|subscriptions|tasks)\//;

/** What a request needs before it may go on. */
export interface Needs {
  /** Each tool that is called, once, whether by a request or a notification, alone or in a batch. */
  tools: string[];
  /** `RESOURCES` and `PROMPTS` where they are used, and each extension that is decided. */
  entries: Set<string>;
  /** For the log: the tool or entry of each call, read, prompt and extension, with repeats. */
  calls: string[];
  /** The tasks that must be the caller's. */
  tasks: unknown[];
  /** These may also be the client's own, so they must only not be another user's. */
  relatedTasks: unknown[];
  /** The reply to a `stream` stays open for whatever the server has to tell. */
  kind: 'handshake' | 'stream' | 'call';
}

function kindOf(httpMethod: string, messages: Message[]): Needs['kind'] {
  // A GET opens a stream and a DELETE ends a session, whatever body they carry.
  if (httpMethod !== 'POST') return httpMethod === 'GET' ? 'stream' : 'call';
  if (messages.some(({ method = '' }) => STREAMS.includes(method))) return 'stream';
  return messages.every(({ method = '' }) => HANDSHAKE.includes(method)) ? 'handshake' : 'call';
}

/** Text that the catalog could hold as an entry's name. */
function entryName(value: unknown, member: string): string {
  const { data: name } = entityName.safeParse(value);
  if (name !== undefined) return name;
  const message = `${member} must be well-formed text of 1 to ${entityName.maxLength} characters.`;
  throw new Refusal(400, RPC_CODE.invalidParams, message);
}

const listAt = (params: Message['params'], name: string): unknown[] =>
  [memberAt(params, 'notifications', name) ?? []].flat();

function entriesUsed(method: string, params: Message['params']): string[] {
  if (NEED_NO_ENTRY.includes(method)) return [];
  // Skills are served as resources.
  if (method.startsWith('resources/') || method.startsWith('skills/')) return [RESOURCES];
  if (method.startsWith('prompts/')) return [PROMPTS];
  if (method === 'subscriptions/listen') return listAt(params, 'resourceSubscriptions').length > 0 ? [RESOURCES] : [];
  if (method !== 'completion/complete') return [];
  const type = memberAt(params, 'ref', 'type');
  if (type === 'ref/resource') return [RESOURCES];
  return type === 'ref/prompt' ? [PROMPTS] : [RESOURCES, PROMPTS];
}

function tasksUsed(method: string, params: Message['params']): unknown[] {
  if (method === 'subscriptions/listen') return listAt(params, 'taskIds');
  return method.startsWith('tasks/') && method !== 'tasks/list' ? [params?.taskId] : [];
}

/** Nothing tells what such a method does: to some servers `tools_call` is `tools/call`. */
const isExtension = ({ method }: Message): boolean =>
  method !== undefined && !METHODS.has(method) && !NOTIFICATION.test(method);

/** With `decidesExtensions`, a method that is not known here needs the entry of its own name. */
export function needsOf(httpMethod: string, messages: Message[], decidesExtensions: boolean): Needs {
  const needs: Needs = {
    tools: [],
    entries: new Set(),
    calls: [],
    tasks: [],
    relatedTasks: [],
    kind: kindOf(httpMethod, messages),
  };
  for (const message of messages) {
    const { method = '', params, result } = message;
    const plain = folded(method).trim();
    // A lenient server would run it as the method that it resembles, undecided.
    if (plain !== method && DECIDED_FAMILIES.test(plain))
      throw new Refusal(400, RPC_CODE.invalidRequest, `Spell the method as ${JSON.stringify(plain)}.`);

    const tool = method === 'tools/call' ? entryName(params?.name, 'params.name') : undefined;
    if (tool !== undefined && !needs.tools.includes(tool)) needs.tools.push(tool);
    for (const entry of entriesUsed(method, params)) needs.entries.add(entry);
    if (tool !== undefined || method === RESOURCES || method === PROMPTS) needs.calls.push(tool ?? method);
    if (decidesExtensions && isExtension(message)) {
      needs.entries.add(entryName(method, 'The method'));
      needs.calls.push(method);
    }
    needs.tasks = needs.tasks.concat(tasksUsed(method, params));
    const related = memberAt(params ?? result, '_meta', RELATED_TASK, 'taskId');
    if (related !== undefined) needs.relatedTasks.push(related);
  }
  return needs;
}
