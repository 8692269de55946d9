import { afterAll, onTestFinished } from 'vitest';
import { readSettings } from '../../src/settings.js';
import { createLogger } from '../../src/platform/log.js';
import { startServer } from '../../src/app.js';
import { createStore } from '../../src/platform/context.js';
import { createClient } from './client.js';
import { useConsoleProvider } from './console-provider.js';
import { CREDENTIAL_ENV } from './credentials.js';
import { borrowDatabase, type Loan, newDatabase } from './database.js';
import { startProvider } from './provider.js';

/** For a test that restarts the server and keeps its database open. */
export async function serve({ db, storage, release }: Loan, env: NodeJS.ProcessEnv) {
  const settings = readSettings({ PORT: '0', ...CREDENTIAL_ENV, ...storage.env, ...env });
  const credentials = { adminJwt: settings.adminJwt(), internalTokens: settings.internalTokens() };
  const server = await startServer(createStore(db), { ...settings, ...credentials }, createLogger('error'));
  async function stop() {
    await server.drain();
    await release();
  }
  return { ...createClient(server.url), db, storage, stop };
}

/** The whole server in this process, on a new database. `db` is there for looking behind the API. */
export const startApp = async (env: NodeJS.ProcessEnv = {}) => serve(await newDatabase(env), env);

/** A server for a whole test file: `const app = await useApp()`. Its database is empty, but the next file gets it too. */
export async function useApp(env: NodeJS.ProcessEnv = {}) {
  const app = await serve(await borrowDatabase(env), env);
  afterAll(app.stop);
  return app;
}

/** `useApp`, with an identity provider whose tokens it takes. */
export async function useAppWithProvider(env: NodeJS.ProcessEnv = {}) {
  const provider = await startProvider();
  afterAll(provider.stop);
  return { ...(await useApp({ GRANTLINE_PROVIDER_ISSUER: provider.issuer, ...env })), provider };
}

/** `useApp`, with a real provider that its console signs in through. */
export async function useAppWithSignIn() {
  const provider = await useConsoleProvider();
  const app = await useApp(provider.env);
  provider.register(app.url);
  return { ...app, provider };
}

/** For one test, a second server behind the same public URL and on the same database, with other settings. */
export async function testReplica({ db, storage, url }: App, env: NodeJS.ProcessEnv = {}) {
  const replica = await serve({ db, storage, release: async () => {} }, { GRANTLINE_PUBLIC_URL: url, ...env });
  onTestFinished(replica.stop);
  return replica;
}

export type AppWithProvider = Awaited<ReturnType<typeof useAppWithProvider>>;
export type App = Awaited<ReturnType<typeof startApp>>;
