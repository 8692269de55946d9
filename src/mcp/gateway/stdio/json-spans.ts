// Finds values in JSON without parsing it, so that one can be read or replaced while every other byte stays.

import { folded } from '../../ambiguity.js';

export type Path = readonly string[];

interface Span {
  start: number;
  end: number;
}

const [QUOTE, BACKSLASH, COMMA, COLON, SPACE] = [0x22, 0x5c, 0x2c, 0x3a, 0x20];
const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = [0x7b, 0x7d, 0x5b, 0x5d];

function closingQuote(bytes: Buffer, opening: number): number {
  for (let at = bytes.indexOf(QUOTE, opening + 1); at >= 0; at = bytes.indexOf(QUOTE, at + 1)) {
    let backslashes = 0;
    while (bytes[at - backslashes - 1] === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return bytes.length;
}

/** The members of an object, each with the span of its key, or the elements of an array. */
function* children(bytes: Buffer, parent: Span): Generator<Span & { key?: Span }> {
  let key: Span | undefined;
  let [depth, start] = [0, parent.start];
  for (let at = parent.start; at < parent.end; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      at = closingQuote(bytes, at);
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      if (depth++ === 0) start = at + 1;
    } else if (byte === COLON && depth === 1) {
      [key, start] = [{ start, end: at }, at + 1];
    } else if (byte === COMMA ? depth === 1 : (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --depth === 0) {
      yield { key, start, end: at };
      start = at + 1;
    }
  }
}

const parse = (bytes: Buffer, { start, end }: Span): unknown => JSON.parse(bytes.toString('utf8', start, end));

function spanAt(bytes: Buffer, path: Path): Span | undefined {
  let span: Span | undefined = { start: 0, end: bytes.length };
  for (const name of path) {
    const members = children(bytes, span);
    span = undefined;
    // The last of a repeated key counts, as in `JSON.parse`.
    for (const member of members) if (member.key && parse(bytes, member.key) === name) span = member;
    if (!span) return undefined;
  }
  return span;
}

/** Whether any parser could find a value here: under a repeated key, or in another letter case. `*` is any key. */
export function mayBeReadAt(
  bytes: Buffer,
  [name, ...rest]: Path,
  within: Span = { start: 0, end: bytes.length },
): boolean {
  if (name === undefined) return true;
  for (const member of children(bytes, within)) {
    const matches = member.key && (name === '*' || folded(parse(bytes, member.key) as string) === folded(name));
    if (matches && mayBeReadAt(bytes, rest, member)) return true;
  }
  return false;
}

/** A copy of the value's own text. */
export function textAt(bytes: Buffer, path: Path): string | undefined {
  const span = spanAt(bytes, path);
  return span && bytes.toString('utf8', span.start, span.end).trim();
}

export function replaceAt(bytes: Buffer, path: Path, json: string): Buffer {
  const span = spanAt(bytes, path);
  return span ? Buffer.concat([bytes.subarray(0, span.start), Buffer.from(json), bytes.subarray(span.end)]) : bytes;
}

const firstByte = (bytes: Buffer): number | undefined => bytes.find((byte) => byte > SPACE);

export const isObjectText = (bytes: Buffer): boolean => firstByte(bytes) === OPEN_OBJECT;

/** A batch's messages, or the one message. */
export function splitBatch(bytes: Buffer): Buffer[] {
  if (firstByte(bytes) !== OPEN_ARRAY) return [bytes];
  return [...children(bytes, { start: 0, end: bytes.length })].map(({ start, end }) => bytes.subarray(start, end));
}

/** In JSON a line break can only be white space, and both stdio and an event's data take one line. Changes `bytes`. */
export function onOneLine(bytes: Buffer): Buffer {
  for (const lineBreak of [0x0a, 0x0d]) {
    for (let at = bytes.indexOf(lineBreak); at >= 0; at = bytes.indexOf(lineBreak, at)) bytes[at] = SPACE;
  }
  return bytes;
}
