import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  type Document,
  type ErrorCode,
  type YAMLError,
} from 'yaml';
import type { z } from 'zod';
import { messageOf } from '../errors.js';
import { noSuch } from '../wording.js';
import { FileError } from './file-error.js';

export type Path = readonly PropertyKey[];

/** A parsed file that still knows where each value stood. */
export interface LocatedDocument {
  value: unknown;
  /** The line of the value at `path`, or of the nearest thing around it that exists. */
  lineOf: (path: Path) => number;
  lines: string[];
}

const MOST_ALIAS_USES = 100_000;
const USE_COLON = "write a field as 'name: value', with a space after the colon";
const USE_QUOTES = 'if this is meant as text, put it in single quotes';
const NO_BREAK_SPACE = 'it has a no-break space; use a plain one';
// What gives a common slip away. The parser's own words for these do not name the cause.
const SLIPS = [
  [/^\s*```/, 'it is a Markdown fence; remove it'],
  [/^\s*\/[/*]/, 'a comment starts with #'],
  [/\u00a0/, NO_BREAK_SPACE],
  [/^ *\w+:[^\s/]/, USE_COLON],
  [/[[{]([^"']*[\s,])?\$\{/, 'inside […] or {…}, put ${NAME} in quotes'],
] as const;
const CURED_BY_QUOTES: readonly ErrorCode[] = [
  'BAD_ALIAS',
  'BAD_DQ_ESCAPE',
  'BAD_SCALAR_START',
  'BLOCK_AS_IMPLICIT_KEY',
  'TAG_RESOLVE_FAILED',
  'UNEXPECTED_TOKEN',
];
const KINDS: Partial<Record<string, string>> = {
  string: 'text',
  array: 'a list',
  object: 'a set of named fields',
  record: 'a set of named fields',
};

/**
 * Parses YAML, or JSON, which is a subset of it. Scalars stay text, so that a name such as 1.10 or 007 is kept.
 * No error quotes a value, which in the gateway's file may be a secret.
 */
export function parseLocated(source: string): LocatedDocument {
  const lineCounter = new LineCounter();
  const text = source.replace(/\r\n?/g, '\n');
  const lines = text.split('\n');
  const document = parseDocument(text, {
    schema: 'failsafe',
    customTags: ['null'],
    merge: true,
    prettyErrors: false,
    logLevel: 'error',
    lineCounter,
  });
  const lineAt = (offset: number): number => Math.max(1, lineCounter.linePos(offset).line);
  const fault = document.errors[0] ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (fault !== undefined) {
    const line = lineAt(fault.pos[0]);
    throw new FileError(line, describeSyntax(fault, lines[line - 1] ?? ''));
  }
  try {
    return {
      value: document.toJS({ maxAliasCount: MOST_ALIAS_USES }),
      lineOf: (path) => lineAt(offsetOf(document, path)),
      lines,
    };
  } catch (error) {
    const alias = /^Unresolved alias.*: (.+)$/.exec(messageOf(error))?.[1];
    if (alias === undefined) throw new FileError(1, messageOf(error));
    throw new FileError(
      lineAt(text.indexOf(`*${alias}`)),
      `Unresolved alias: no & before it has that name; ${USE_QUOTES}`,
    );
  }
}

function describeSyntax({ code, message }: YAMLError, line: string): string {
  if (code === 'MULTIPLE_DOCS') return 'a second document starts here; keep everything in one';
  if (code === 'DUPLICATE_KEY') return 'this field is given twice; keep one';
  const slip = SLIPS.find(([sign]) => sign.test(line))?.[1];
  const withoutValue = message.replace(/(?<=\w): .*| \\.*/s, '');
  return `cannot read this line: ${slip ?? withoutValue + (CURED_BY_QUOTES.includes(code) ? `; ${USE_QUOTES}` : '')}`;
}

function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const start = pair?.key ?? node;
    if (!isNode(start)) break;
    offset = start.range?.[0] ?? offset;
  }
  return offset;
}

/** The document's value, if it has the schema's shape. Otherwise the error names the line and path of the fault. */
export function validate<T>(document: LocatedDocument, schema: z.ZodType<T>): T {
  const result = schema.safeParse(document.value, { error: describeIssue });
  if (result.success) return result.data;
  // A misspelt field also leaves the real one missing, and the misspelling is the cause.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  const path = issue?.path ?? [];
  const keys = issue?.code === 'unrecognized_keys' ? [...path, ...issue.keys.slice(0, 1)] : path;
  const line = document.lineOf(keys);
  const fault = (at: Path, reason?: string): FileError =>
    new FileError(line, `${at.join('.') || 'the file'}: ${reason}`);
  if (/[:-]\u00a0/.test(document.lines[line - 1] ?? '') && issue?.code === 'invalid_type')
    throw fault(path, NO_BREAK_SPACE);
  // In `{A=b}` or `{a:b}` the value has become part of the name.
  const runTogether = keys.findIndex((key) => /[:=]/.test(String(key)));
  throw runTogether < 0 ? fault(path, issue?.message) : fault(keys.slice(0, runTogether), USE_COLON);
}

export function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'unrecognized_keys') {
    const known = Object.keys((issue.inst as z.ZodObject).shape);
    const unknown = noSuch('field', issue.keys[0] ?? '', known);
    return unknown.endsWith('?') ? unknown : `${unknown}; the fields are ${known.join(', ')}`;
  }
  if (issue.code !== 'invalid_type') return undefined;
  if (issue.input === undefined) return 'this field is required';
  return `${issue.input === null ? 'has no value; ' : ''}expected ${KINDS[issue.expected] ?? issue.expected}`;
}
