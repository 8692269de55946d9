import { type Finding, finding } from '../../modules/provider/check/findings.js';
import { checkPostgres } from '../../modules/provider/check/installation.js';
import { checkProvider } from '../../modules/provider/check/provider.js';
import { examineToken } from '../../modules/provider/check/token.js';
import { createProvider } from '../../modules/provider/provider.js';
import { checkSignIn } from '../../modules/sign-in/check.js';
import { createConsoleClient } from '../../modules/sign-in/console-client.js';
import { messageOf } from '../../platform/errors.js';
import { readPostgresOnce } from '../../platform/db/postgres/connect.js';
import { localUrl } from '../../platform/http/local-url.js';
import type { Settings } from '../../settings.js';
import type { Report } from './report.js';

async function checkDatabase({ databaseUrl, dataDir }: Settings): Promise<Finding[]> {
  if (databaseUrl) return checkPostgres((statement) => readPostgresOnce(statement, databaseUrl));
  return [finding('database', 'SKIPPED', `The embedded one in ${dataDir} is not opened, as it may be in use.`)];
}

/** What this shell's settings tell when no server can be asked. It writes nothing. */
export async function examineLocally(readSettings: () => Settings, token: string | undefined): Promise<Report> {
  let settings: Settings;
  try {
    settings = readSettings();
  } catch (error) {
    return { findings: [finding('settings', 'FAILED', messageOf(error))], token: null };
  }
  const { provider, signIn, publicUrl = localUrl(settings) } = settings;
  const [database, ofProvider, ofSignIn, examined] = await Promise.all([
    checkDatabase(settings),
    checkProvider(provider),
    checkSignIn(signIn && createConsoleClient(signIn, publicUrl)),
    token === undefined ? undefined : examineToken(provider && createProvider(provider), token),
  ]);
  return {
    findings: [...database, ...ofProvider, ...ofSignIn],
    token: examined ? { ...examined[0], servers: null } : null,
  };
}
