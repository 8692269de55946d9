import { statSync } from 'node:fs';
import { resolve } from 'node:path';

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Whether any of these values names a folder: whole, or as in `--root=/srv` or a shell's line. */
export function namesFolder(values: string[], cwd: string): boolean {
  const words = values.flatMap((value) => [value, ...value.split(/[\s=,'"]+/)]);
  return words.some((word) => word.startsWith('~') || (word !== '' && isFolder(resolve(cwd, word))));
}
