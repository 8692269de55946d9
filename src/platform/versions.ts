import { conflict } from './errors.js';

export function refuseStaleVersion(what: string, current: number, expected: number | null | undefined): void {
  if (expected == null || expected === current) return;
  if (current === 0) throw conflict(`${what} was deleted by someone else; create it anew if it is still wanted.`);
  throw conflict(`${what} was changed by someone else (version ${current}, not ${expected}); reload and try again.`);
}
