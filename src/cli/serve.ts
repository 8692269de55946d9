import { mintAdminJwt } from '../auth/admin-jwt.js';
import { openDatabase } from '../db/open.js';
import { createLogger } from '../http/log.js';
import { startServer } from '../http/server.js';
import { createStore } from '../services/context.js';
import { seedDemo } from './demo.js';
import { demoEnvironment, readSettings, type Settings } from './settings.js';

const SIGN_IN_SECONDS = 12 * 3600;

/** The link is printed only for Grantline's own secret. Its token is in the fragment, which browsers do not send. */
function banner(url: string, settings: Settings, demo: boolean): string {
  const { key } = settings.adminJwt();
  const tokenCommand = `npx grantline token${demo ? ' --demo' : ''}`;
  const signIn = settings.usesLocalSecret
    ? `#token=${mintAdminJwt(settings.adminJwt(), { subject: 'local-admin', role: 'admin', seconds: SIGN_IN_SECONDS })}`
    : '';
  return [
    `Grantline is listening on ${url}`,
    `  Admin UI  ${url}/${signIn}`,
    `  GraphiQL  ${settings.introspection ? `${url}/graphql` : 'switched off'}`,
    `  Token     ${'secret' in key ? tokenCommand : "a JWT from your identity provider, with 'admin' in its roles"}`,
    `  Data      ${settings.databaseUrl ? 'PostgreSQL, at DATABASE_URL' : settings.dataDir}`,
  ].join('\n');
}

/** The handlers stay, because npm forwards to its script a Ctrl-C that the terminal has already sent. */
const stopSignal = (): Promise<string> =>
  new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, resolve);
  });

export async function serve(demo: boolean): Promise<void> {
  const settings = readSettings(demo ? demoEnvironment() : process.env);
  const credentials = { adminJwt: settings.adminJwt(), internalTokens: settings.internalTokens() };
  const log = createLogger(settings.logLevel);
  const db = await openDatabase(settings);
  try {
    const stopped = stopSignal();
    const store = createStore(db);
    if (demo) await seedDemo(store);
    const server = await startServer(store, { ...settings, ...credentials }, log);
    console.log(banner(server.url, settings, demo));
    log.info({ signal: await stopped }, 'draining');
    await server.drain();
  } finally {
    await db.close();
  }
  log.info('stopped');
}
