import { existsSync } from 'node:fs';
import { readInput } from '../input.js';
import { writeOutput } from '../output.js';

export const CURSOR_HEADER = 'grantline-cursor';

/** Empty before the first export, and undefined if no file is kept. */
export async function readCursor(path: string | undefined): Promise<string | undefined> {
  if (path === undefined) return undefined;
  return existsSync(path) ? (await readInput(path)).toString().trim() : '';
}

export async function saveCursor(path: string | undefined, cursor: string | null): Promise<void> {
  if (path !== undefined && cursor) await writeOutput(path, [`${cursor}\n`]);
}
