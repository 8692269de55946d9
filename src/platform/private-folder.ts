import { accessSync, constants, mkdirSync } from 'node:fs';

/** Makes the data folder, for its owner alone, or says why it cannot be used. */
export function ensureDataFolder(dataDir: string): void {
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    accessSync(dataDir, constants.W_OK);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot use the data folder ${dataDir} (${code}); set GRANTLINE_DATA_DIR to a writable folder.`);
  }
}
