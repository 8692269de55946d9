import { isDeepStrictEqual } from 'node:util';
import { sortedUnique } from '../../../../platform/lists.js';
import { count, quote, quoteList } from '../../../../platform/wording.js';
import type { Drift } from '../../../journal/write.js';
import type { Definition } from './report.js';

/** More tools of one kind in a report share one event, so that they bury no other. A change is worth reading by itself. */
const MOST_APART = { tool_discovered: 5, tool_missing: 5, tool_changed: 100 };

interface Named {
  name: string;
}

export interface Redefinition extends Named {
  before: Definition;
  after: Definition;
}

const IN_WORDS: Record<string, string> = {
  inputSchema: 'input schema',
  outputSchema: 'output schema',
  unread: 'definition',
};

function whatChanged({ before, after }: Redefinition): string {
  const fields = sortedUnique([...Object.keys(before), ...Object.keys(after)]).filter(
    (field) => !isDeepStrictEqual(before[field], after[field]),
  );
  const listed = new Intl.ListFormat('en-GB').format(fields.map((field) => IN_WORDS[field] ?? field));
  const [from, to] = [before.description, after.description];
  if (listed !== 'description' || typeof from !== 'string' || typeof to !== 'string') return listed;
  return quote(from) === quote(to) ? listed : `${listed} from ${quote(from)} to ${quote(to)}`;
}

function eventsFor<Tool extends Named>(
  type: keyof typeof MOST_APART,
  tools: readonly Tool[],
  one: (tool: Tool) => Omit<Drift, 'type'>,
  many: string,
): Drift[] {
  if (tools.length <= MOST_APART[type]) return tools.map((tool) => ({ type, ...one(tool) }));
  return [{ type, message: `${count(tools.length, 'tool')} ${many}: ${quoteList(tools.map((tool) => tool.name))}.` }];
}

export const reportDrift = (discovered: Named[], changed: Redefinition[], missing: Named[]): Drift[] => [
  ...eventsFor(
    'tool_discovered',
    discovered,
    ({ name }) => ({ message: `The tool ${quote(name)} was discovered, and is closed until it is mapped.` }),
    'were discovered, and are closed until they are mapped',
  ),
  ...eventsFor(
    'tool_missing',
    missing,
    ({ name }) => ({ message: `The tool ${quote(name)} is no longer offered by the server.` }),
    'are no longer offered by the server',
  ),
  ...eventsFor(
    'tool_changed',
    changed,
    (tool) => ({
      message: `The tool ${quote(tool.name)} changed its ${whatChanged(tool)}.`,
      before: { name: tool.name, ...tool.before },
      after: { name: tool.name, ...tool.after },
    }),
    'changed their descriptions, schemas or annotations',
  ),
];
