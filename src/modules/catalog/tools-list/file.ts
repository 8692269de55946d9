import { z } from 'zod';
import { decodeText } from '../../../platform/files/decode.js';
import { FileError, lineAt } from '../../../platform/files/file-error.js';
import { describeIssue, type Path } from '../../../platform/files/located-document.js';
import { storable } from '../../../platform/identifiers.js';
import { LIMITS } from '../../../platform/limits.js';
import { type Steps, unpaced } from '../../../platform/pace.js';
import { quote } from '../../../platform/wording.js';
import { offsetOf } from './json-text.js';
import { forEachMessage, type Message } from './messages.js';

export interface ListedTool {
  name: string;
  description?: string;
}

export interface ToolsList {
  tools: ListedTool[];
  /** False if the last result has a `nextCursor`, even an empty one, so that the server has tools which the file lacks. */
  complete: boolean;
  /** The tools whose descriptions were cut to the limit. */
  shortened: string[];
  /** Takes a path into `tools`, such as ['tools', 2, 'name']. */
  lineOf: (path: Path) => number;
}

interface Page {
  message: Omit<Message, 'value'>;
  /** Where its tools are in the message. */
  path: Path;
  tools: z.output<typeof toolSchema>[];
  nextCursor?: string | null;
}

const toolSchema = z.object({ name: z.string(), description: z.string().nullish() });
const resultSchema = z.object({ tools: z.array(z.unknown()), nextCursor: z.string().nullish() });

const has = <K extends string>(value: unknown, key: K): value is Record<K, unknown> =>
  typeof value === 'object' && value !== null && key in value;

function* lineIn({ text, firstLine }: Page['message'], path: Path): Steps<number> {
  return firstLine - 1 + lineAt(text, yield* offsetOf(text, path));
}

function* check<Value>(message: Message, path: Path, value: unknown, schema: z.ZodType<Value>): Steps<Value> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const issue = schema.safeParse(value, { error: describeIssue }).error?.issues[0];
  const at = [...path, ...(issue?.path ?? [])];
  throw new FileError(yield* lineIn(message, at), `${at.join('.')}: ${issue?.message}`);
}

/** Undefined for another message of the session, such as a notification or the answer to `initialize`. */
function* readPage(message: Message, value: unknown, at: Path): Steps<Page | undefined> {
  const { text, firstLine } = message;
  const [result, within] =
    has(value, 'result') && !has(value, 'tools') ? [value.result, [...at, 'result']] : [value, at];
  if (!Array.isArray(value) && !has(result, 'tools')) return undefined;
  // A log line may count the tools.
  if (has(value, 'tools') && typeof value.tools === 'number') return undefined;
  const path = Array.isArray(value) ? at : [...within, 'tools'];
  const { tools, nextCursor }: z.output<typeof resultSchema> = Array.isArray(value)
    ? { tools: value }
    : yield* check(message, within, result, resultSchema);
  const page: Page = { message: { text, firstLine }, path, tools: [], nextCursor };
  for (const tool of tools) {
    page.tools.push(yield* check(message, [...path, page.tools.length], tool, toolSchema));
    yield;
  }
  return page;
}

/** The value and its path; or each message of a batch, or of a session that was saved as one array. */
const partsOf = (value: unknown): [unknown, Path][] =>
  Array.isArray(value) && has(value[0], 'jsonrpc') ? value.map((part, index) => [part, [index]]) : [[value, []]];

function* readPages(text: string, mostValues: number): Steps<Page[]> {
  if (text.trim() === '') throw new FileError(1, 'the file is empty; save the result of tools/list in it');
  const pages: Page[] = [];
  let failure: { line: number; message: string } | undefined;
  yield* forEachMessage(text, mostValues, function* (message) {
    for (const [value, at] of partsOf(message.value)) {
      const page = yield* readPage(message, value, at);
      // A stray [] among other output is no page, and must not pass for the last one.
      if (page && (page.path.length > 0 || page.tools.length > 0 || pages.length === 0)) pages.push(page);
      if (has(value, 'error') && has(value.error, 'message') && typeof value.error.message === 'string') {
        failure = { line: message.firstLine, message: value.error.message };
      }
      yield;
    }
  });
  if (pages.length > 0) return pages;
  if (!failure) throw new FileError(1, "expected the result of tools/list: JSON that has a list of 'tools'");
  throw new FileError(failure.line, `the MCP server answered with an error, not with tools: ${quote(failure.message)}`);
}

/** Reads a saved MCP `tools/list` result: bare, as a bare array, or in JSON-RPC messages as a transport sent them. */
export function* scanToolsList(content: Uint8Array | string, mostValues = Infinity): Steps<ToolsList> {
  const pages = yield* readPages(decodeText(content), mostValues);
  const [tools, shortened]: [ListedTool[], string[]] = [[], []];
  for (const page of pages) {
    for (const { name, description } of page.tools) {
      // A description decides nothing, so one that cannot be stored as it is does not keep its tool out.
      tools.push({
        name,
        description: description == null ? undefined : storable(description, LIMITS.descriptionLength),
      });
      if (description && description.length > LIMITS.descriptionLength) shortened.push(name);
      yield;
    }
  }
  return {
    tools,
    complete: typeof pages.at(-1)?.nextCursor !== 'string',
    shortened,
    lineOf([, position, ...rest]) {
      let index = Number(position);
      for (const page of pages) {
        if (index < page.tools.length) return unpaced(lineIn(page.message, [...page.path, index, ...rest]));
        index -= page.tools.length;
      }
      return 1;
    },
  };
}

export const readToolsList = (content: Uint8Array | string): ToolsList => unpaced(scanToolsList(content));
