import { GrantlineError } from '../errors.js';

/** A fault at one line of a user's file. */
export class FileError extends GrantlineError {
  constructor(
    readonly line: number,
    readonly reason: string,
  ) {
    super('BAD_USER_INPUT', `line ${line}: ${reason}`, 'text');
  }
}

export function countLineEnds(text: string): number {
  let ends = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '\n' || (text[at] === '\r' && text[at + 1] !== '\n')) ends++;
  }
  return ends;
}

export const lineAt = (text: string, offset: number): number => 1 + countLineEnds(text.slice(0, offset));
