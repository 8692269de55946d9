import { z } from 'zod';
import { messageOf } from '../../../platform/errors.js';
import { decodeText } from '../../../platform/files/decode.js';
import { FileError, lineAt } from '../../../platform/files/file-error.js';
import { parseLocated, type Path, validate } from '../../../platform/files/located-document.js';
import { quote } from '../../../platform/wording.js';

export interface ListedTool {
  name: string;
  description?: string;
}

export interface ToolsList {
  tools: ListedTool[];
  /** False if the last result has a `nextCursor`, so that the server has tools which the file lacks. */
  complete: boolean;
  /** Takes a path into `tools`, such as ['tools', 2, 'name']. */
  lineOf: (path: Path) => number;
}

interface Message {
  text: string;
  firstLine: number;
}

const toolsSchema = z.array(z.object({ name: z.string(), description: z.string().nullish() }));
const listSchema = z.object({ tools: toolsSchema, nextCursor: z.string().nullish() });
const envelopeSchema = z.object({ result: listSchema });
const errorSchema = z.object({ error: z.object({ message: z.string() }) });

/** Reads a saved MCP `tools/list` result: bare, as a bare array, or in JSON-RPC messages as a transport sent them. */
export function readToolsList(content: Uint8Array | string): ToolsList {
  const messages = splitMessages(decodeText(content));
  const pages = messages.flatMap((message) => readPage(message) ?? []);
  if (pages.length === 0) throw new FileError(1, "expected the result of tools/list, which has a list of 'tools'");

  const entries = pages.flatMap((page) => page.tools.map((tool, index) => ({ tool, page, index })));
  return {
    tools: entries.map(({ tool }) => ({ name: tool.name, description: tool.description ?? undefined })),
    complete: !pages.at(-1)?.nextCursor,
    lineOf([, position, ...rest]) {
      const entry = entries[Number(position)];
      return entry === undefined ? 1 : lineIn(entry.page.message, [...entry.page.path, entry.index, ...rest]);
    },
  };
}

/** The events of an SSE capture, the lines of a stdio capture, or the file as one message. */
function splitMessages(text: string): Message[] {
  const lines = text.split(/\r\n?|\n/);
  const filled = lines.flatMap((line, index) => (line.trim() === '' ? [] : [{ text: line, firstLine: index + 1 }]));
  if (filled.length === 0) throw new FileError(1, 'the file is empty; save the result of tools/list in it');
  if (filled.every((line) => /^\{.*\}\s*$/s.test(line.text))) return filled;
  if (!lines.some((line) => line.startsWith('data:'))) return [{ text, firstLine: 1 }];

  const events: Message[] = [];
  let open: Message | undefined;
  lines.forEach((line, index) => {
    const data = line.startsWith('data:') ? line.slice('data:'.length) : undefined;
    if (line.trim() === '') open = undefined;
    else if (open !== undefined) open.text += `\n${data ?? ''}`;
    else if (data !== undefined) events.push((open = { text: data, firstLine: index + 1 }));
  });
  return events.filter((event) => event.text.trim() !== '');
}

type Page = z.output<typeof listSchema> & { message: Message; path: Path };

/** Undefined for another message of the session, such as a notification or the answer to `initialize`. */
function readPage(message: Message): Page | undefined {
  const value = parseJson(message);
  const document = { value, lineOf: (path: Path): number => lineIn(message, path) };
  if (Array.isArray(value)) return { tools: validate(document, toolsSchema), message, path: [] };
  if (has(value, 'tools')) return { ...validate(document, listSchema), message, path: ['tools'] };
  if (has(value, 'result') && has(value.result, 'tools')) {
    return { ...validate(document, envelopeSchema).result, message, path: ['result', 'tools'] };
  }
  const failure = errorSchema.safeParse(value).data?.error.message;
  if (failure === undefined) return undefined;
  throw new FileError(message.firstLine, `the MCP server answered with an error, not with tools: ${quote(failure)}`);
}

const has = <K extends string>(value: unknown, key: K): value is Record<K, unknown> =>
  typeof value === 'object' && value !== null && key in value;

function parseJson({ text, firstLine }: Message): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const [reason = ''] = messageOf(error).split(/ in JSON at| at position|, (?:\.\.\.)?"/);
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    // Without a position, the message quotes the text around the fault.
    const around = /, (\.\.\.)?"(.*)"(?:\.\.\.)? is not valid JSON$/s.exec(messageOf(error));
    const quoted = around === null ? text.trimEnd().length : text.indexOf(around[2] ?? '') + (around[1] ? 10 : 0);
    throw new FileError(firstLine - 1 + lineAt(text, Number(position ?? quoted)), `this is not valid JSON: ${reason}`);
  }
}

/** Finding a line takes a far slower parser, so it runs only once there is a fault to report. */
function lineIn({ text, firstLine }: Message, path: Path): number {
  try {
    return firstLine - 1 + parseLocated(text).lineOf(path);
  } catch {
    return firstLine;
  }
}
