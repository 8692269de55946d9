import { setFlagsFromString } from 'node:v8';
import { startServer } from '../app.js';
import { mintAdminJwt, type TokenRequest } from '../modules/callers/admin-jwt.js';
import { createStore } from '../platform/context.js';
import type { Database } from '../platform/db/database.js';
import { openDatabase } from '../platform/db/open.js';
import { LIMITS } from '../platform/limits.js';
import { createLogger, logWarnings } from '../platform/log.js';
import { demoEnvironment, LOCAL_ADMIN, readSettings, type Settings } from '../settings.js';
import { DEMO_MEMBER, DEMO_OWNER } from './demo/requests.js';
import { seedDemo } from './demo/seed.js';
import { stopSignal } from './signals.js';

const SIGN_IN_SECONDS = 12 * 3600;
const CLOSE_SECONDS = 4;

/** The link is printed only for Grantline's own secret. Its token is in the fragment, which browsers do not send. */
function banner(url: string, settings: Settings, demo: boolean): string {
  const { key } = settings.adminJwt();
  const tokenCommand = `npx grantline token${demo ? ' --demo' : ''}`;
  const linkFor = (subject: string, role: TokenRequest['role']): string =>
    `${url}/${settings.usesLocalSecret ? `#token=${mintAdminJwt(settings.adminJwt(), { subject, role, seconds: SIGN_IN_SECONDS })}` : ''}`;
  const otherCallers = (): string[] => [
    `  Auditor   ${linkFor('demo-auditor', 'auditor')}`,
    `  Owner     ${linkFor(DEMO_OWNER, 'member')}`,
    `  Member    ${linkFor(DEMO_MEMBER, 'member')}`,
  ];
  return [
    `Grantline is listening on ${url}`,
    `  Admin UI  ${linkFor(LOCAL_ADMIN, 'admin')}`,
    ...(demo && settings.usesLocalSecret ? otherCallers() : []),
    `  GraphiQL  ${settings.introspection ? `${url}/graphql` : 'switched off'}`,
    `  Token     ${'secret' in key ? tokenCommand : "a JWT from your identity provider, with 'admin' in its roles"}`,
    `  Data      ${settings.databaseUrl ? 'PostgreSQL, at DATABASE_URL' : settings.dataDir}`,
  ].join('\n');
}

function giveUp(): never {
  console.error('grantline: The database did not close in time; whatever was not committed is undone.');
  process.exit(1);
}

export async function serve(demo: boolean): Promise<void> {
  // On a machine with memory to spare, V8 lets the heap reach four times its live size before it collects.
  setFlagsFromString('--heap-growing-percent=50');
  const settings = readSettings(demo ? demoEnvironment() : process.env);
  // On PostgreSQL the only WebAssembly is Prisma's query compiler. Optimising it costs 45 MB, and gains it a fifteenth.
  if (settings.databaseUrl)
    for (const flag of ['--no-wasm-tier-up', '--no-wasm-dynamic-tiering']) setFlagsFromString(flag);
  const credentials = { adminJwt: settings.adminJwt(), internalTokens: settings.internalTokens() };
  const log = createLogger(settings.logLevel);
  logWarnings(log);
  let db: Database | undefined = undefined;
  const stopped = stopSignal().then((signal) => {
    // Opening can wait long for another replica's migration, and is safe to cut short at any point.
    if (!db) process.exit(0);
    setTimeout(giveUp, (LIMITS.drainSeconds + CLOSE_SECONDS) * 1000).unref();
    return signal;
  });
  db = await openDatabase(settings);
  try {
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
