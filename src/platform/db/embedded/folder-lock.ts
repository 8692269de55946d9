import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { tryLock } from 'fs-native-extensions';
import { ensureDataFolder } from '../../private-folder.js';

/** PGlite would let a second process corrupt the folder. The system frees this lock when its owner dies. */
export function lockFolder(dataDir: string): () => void {
  ensureDataFolder(dataDir);
  const fd = openSync(join(dataDir, 'lock'), 'a', 0o600);
  if (tryLock(fd)) return () => closeSync(fd);
  closeSync(fd);
  throw new Error(
    `The data folder ${dataDir} is in use by another Grantline; stop that one or set GRANTLINE_DATA_DIR.`,
  );
}
