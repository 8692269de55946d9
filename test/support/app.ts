import { afterAll } from 'vitest';
import { readSettings } from '../../src/settings.js';
import { openDatabase } from '../../src/platform/db/open.js';
import { createLogger } from '../../src/platform/log.js';
import { startServer } from '../../src/platform/http/server.js';
import { createStore } from '../../src/platform/context.js';
import { createClient } from './client.js';
import { CREDENTIAL_ENV } from './credentials.js';
import { newStorage } from './storage.js';

/** The whole server in this process, on a new database. `db` is there for looking behind the API. */
export async function startApp(env: NodeJS.ProcessEnv = {}) {
  const storage = await newStorage();
  const settings = readSettings({ PORT: '0', ...CREDENTIAL_ENV, ...storage.env, ...env });
  const db = await openDatabase(settings);
  const credentials = { adminJwt: settings.adminJwt(), internalTokens: settings.internalTokens() };
  const server = await startServer(createStore(db), { ...settings, ...credentials }, createLogger('error'));
  async function stop() {
    await server.drain();
    await db.close();
    await storage.remove();
  }
  return { ...createClient(server.url), db, storage, stop };
}

/** `startApp` for a whole test file: `const app = await useApp()`. */
export async function useApp(env?: NodeJS.ProcessEnv) {
  const app = await startApp(env);
  afterAll(app.stop);
  return app;
}

export type App = Awaited<ReturnType<typeof startApp>>;
