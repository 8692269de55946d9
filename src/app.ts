import type { Logger } from 'pino';
import { auditRoutes } from './modules/audit/routes.js';
import { backupRoutes } from './modules/backup/routes.js';
import { type AuthSettings, createAuthenticator } from './modules/callers/authenticate.js';
import { tieReaderOf } from './modules/callers/members.js';
import { openCallLog } from './modules/calls/log.js';
import { callRetention } from './modules/calls/retention.js';
import { callRoutes } from './modules/calls/routes.js';
import { discoveryRoutes } from './modules/catalog/discovery/routes.js';
import { authzenRoutes } from './modules/decisions/authzen/routes.js';
import { standingReaderOf } from './modules/decisions/live-access.js';
import { grantRoutes } from './modules/grants/routes.js';
import { listenToJournal } from './modules/journal/write.js';
import { renewalsOf } from './modules/login/renewals.js';
import { returningReaderOf } from './modules/login/returning-users.js';
import { createProvider, type ProviderSettings } from './modules/provider/provider.js';
import { providerRoutes } from './modules/provider/routes.js';
import { purge } from './modules/removals/purge.js';
import { retentionJobs, type RetentionSettings } from './modules/removals/retention/retention.js';
import { checkSignIn } from './modules/sign-in/check.js';
import { createConsoleClient, type SignInSettings } from './modules/sign-in/console-client.js';
import { signInRoutes } from './modules/sign-in/routes.js';
import { sessionHolder, sessionSweep } from './modules/sign-in/sessions.js';
import { runDelivery } from './modules/webhooks/delivery.js';
import { enqueueNews } from './modules/webhooks/queue.js';
import type { WebhookSettings } from './modules/webhooks/rules/receiver.js';
import { openDirectory, type ScimSettings } from './modules/scim/directory.js';
import { scimRoutes } from './modules/scim/routes.js';
import type { Store } from './platform/context.js';
import { graphqlRoutes } from './platform/http/graphql-routes.js';
import { operationRoutes } from './platform/http/operation-routes.js';
import type { Routes } from './platform/http/request.js';
import { type HttpSettings, type RunningServer, serveHttp } from './platform/http/server.js';
import { webRoutes } from './platform/http/web-routes.js';
import { runJobs } from './platform/jobs.js';
import { schema } from './schema.js';

export const allRoutes =
  ({ introspection }: Pick<HttpSettings, 'introspection'>): Routes =>
  (app) => {
    app.register(graphqlRoutes, { schema, introspection });
    for (const routes of [
      operationRoutes,
      webRoutes,
      auditRoutes,
      grantRoutes,
      authzenRoutes,
      discoveryRoutes,
      providerRoutes,
      signInRoutes,
      callRoutes,
      scimRoutes,
      backupRoutes,
    ])
      app.register(routes);
  };

export async function startServer(
  store: Store,
  settings: HttpSettings &
    AuthSettings &
    RetentionSettings & {
      provider?: ProviderSettings;
      scim?: ScimSettings;
      signIn?: SignInSettings;
      webhook?: WebhookSettings;
      callLogDays: number;
    },
  log: Logger,
): Promise<RunningServer> {
  store.provider = settings.provider && createProvider(settings.provider);
  store.directory = settings.scim && openDirectory(settings.scim);
  // The embedded engine fills its memory now, so that the first decision or login does not wait for that.
  await Promise.all([standingReaderOf, returningReaderOf, renewalsOf, tieReaderOf].map((open) => open(store.db)));
  const closeCallLog = await openCallLog(store, settings.callLogDays, log);
  listenToJournal(store.db, settings.webhook && enqueueNews);
  const server = await serveHttp(
    { store, auth: createAuthenticator(store, settings, sessionHolder), routes: allRoutes(settings), log },
    settings,
  );
  const consoleUrl = settings.publicUrl ?? server.url;
  store.publicUrl = consoleUrl;
  store.consoleClient = settings.signIn && createConsoleClient(settings.signIn, consoleUrl);
  (store.furtherChecks ??= []).push(() => checkSignIn(store.consoleClient));
  const jobs = runJobs(store, [purge, sessionSweep, callRetention(store), ...retentionJobs(settings)], log);
  const delivery = settings.webhook && runDelivery(store, { ...settings.webhook, consoleUrl }, log);
  return {
    url: server.url,
    drain: async () => void (await Promise.all([server.drain().finally(closeCallLog), jobs.stop(), delivery?.stop()])),
  };
}
