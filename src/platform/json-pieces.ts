// JSON.parse and JSON.stringify cannot be interrupted, so long texts go through them a piece at a time.
import { randomUUID } from 'node:crypto';
import { chunks } from './lists.js';
import type { Steps } from './pace.js';

export const [QUOTE, BACKSLASH, COMMA] = [0x22, 0x5c, 0x2c];
export const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

export const PIECE_BYTES = 32 * 1024;
const ITEMS_AT_ONCE = 100;

/** The position of the quote that ends the string which begins at `at`. */
export function endOfString(text: Buffer, at: number): number {
  while (++at < text.length && text[at] !== QUOTE) if (text[at] === BACKSLASH) at++;
  return at;
}

// Stand-ins, which no text holds: for what is in the piece before or after, and for a member that was parsed by itself.
const [GAP, APART] = [randomUUID(), randomUUID()];

/** A list or an object that is being read. Each piece is closed off with stand-ins, so JSON.parse checks every byte. */
class Container {
  /** Items, or a key with its value. */
  readonly #members: unknown[] = [];
  #opening = '';
  /** Where its next piece begins. */
  from: number;

  constructor(
    private readonly text: Buffer,
    readonly start: number,
    private readonly isList: boolean,
  ) {
    this.from = start;
  }

  get #gap(): string {
    return this.isList ? `"${GAP}"` : `"${GAP}":"${GAP}"`;
  }

  #read(until: number, ending: string, apart?: unknown): void {
    const piece = JSON.parse(this.#opening + this.text.toString('utf8', this.from, until) + ending) as object;
    if (Array.isArray(piece)) {
      for (const item of piece) if (item !== GAP) this.#members.push(item === APART ? apart : item);
    } else {
      for (const [key, item] of Object.entries(piece))
        if (key !== GAP) this.#members.push([key, item === APART ? apart : item]);
    }
  }

  #cut(until: number, standIn: string, next: number, apart?: unknown): void {
    this.#read(until, standIn + (this.isList ? ']' : '}'), apart);
    this.#opening = (this.isList ? '[' : '{') + this.#gap;
    this.from = next;
  }

  cutAtComma(at: number): void {
    this.#cut(at + 1, this.#gap, at);
  }

  add(member: Container, end: number): void {
    this.#cut(member.start, `"${APART}"`, end, member.close(end));
  }

  close(end: number): unknown {
    this.#read(end, '');
    return this.isList ? this.#members : Object.fromEntries(this.#members as [string, unknown][]);
  }
}

/** Gives what JSON.parse would, or throws a SyntaxError. */
export function* parseInPieces(json: Buffer, pieceBytes = PIECE_BYTES): Steps<unknown> {
  // In a list, the whole is a member like any other.
  const text = Buffer.concat([Buffer.of(OPEN_LIST), json, Buffer.of(CLOSE_LIST)]);
  const outer: Container[] = [];
  let current = new Container(text, 0, true);
  for (let at = 1, pausedAt = 0; at < text.length - 1; at++) {
    const byte = text[at];
    if (byte === QUOTE) at = endOfString(text, at);
    else if (byte === COMMA && at - current.from > pieceBytes) current.cutAtComma(at);
    else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
      outer.push(current);
      current = new Container(text, at, byte === OPEN_LIST);
    } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
      const parent = outer.pop();
      if (!parent) throw new SyntaxError('A bracket closes nothing.');
      if (at - current.start > pieceBytes) parent.add(current, at + 1);
      current = parent;
    }
    if (at - pausedAt > pieceBytes) {
      pausedAt = at;
      yield;
    }
  }
  const values = outer.length === 0 ? (current.close(text.length) as unknown[]) : [];
  if (values.length !== 1) throw new SyntaxError('The text is not one whole value.');
  return values[0];
}

const hasMembers = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && typeof Reflect.get(value, 'toJSON') !== 'function';

/** The bytes of what JSON.stringify would give. */
export function* stringifyInPieces(whole: object, pieceBytes = PIECE_BYTES): Steps<Buffer[]> {
  const pieces: Buffer[] = [];
  let pending = '';

  function* writeItems(items: unknown[]): Steps<void> {
    let comma = '';
    for (const some of chunks(items, ITEMS_AT_ONCE)) {
      for (const part of some.some(hasMembers) ? chunks(some, 1) : [some]) {
        pending += comma;
        comma = ',';
        if (hasMembers(part[0])) yield* write(part[0]);
        else pending += JSON.stringify(part).slice(1, -1);
        if (endFullPiece()) yield;
      }
    }
  }

  function* writeFields(fields: object): Steps<void> {
    let comma = '';
    for (const [key, value] of Object.entries(fields)) {
      const text: string | undefined = hasMembers(value) ? '' : JSON.stringify(value);
      if (text === undefined) continue;
      pending += `${comma}${JSON.stringify(key)}:${text}`;
      comma = ',';
      if (hasMembers(value)) yield* write(value);
      if (endFullPiece()) yield;
    }
  }

  function* write(value: object): Steps<void> {
    const isList = Array.isArray(value);
    pending += isList ? '[' : '{';
    yield* isList ? writeItems(value) : writeFields(value);
    pending += isList ? ']' : '}';
  }

  /** Returns whether a piece was full. */
  function endFullPiece(): boolean {
    if (pending.length < pieceBytes) return false;
    pieces.push(Buffer.from(pending));
    pending = '';
    return true;
  }

  yield* write(whole);
  return [...pieces, Buffer.from(pending)];
}
