import * as openid from 'openid-client';
import { quoteList } from '../../platform/wording.js';
import { type Finding, finding } from '../provider/check/findings.js';
import { checksOf, newAttempt } from './attempt.js';
import { authorizationUrl, type ConsoleClient, discover, TIMEOUT_SECONDS } from './console-client.js';
import { describeFault, describeRefusal, refusalIn } from './faults.js';

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

/** A provider judges the client before the code, so a made-up code shows what it thinks of the client. */
async function checkClient(client: ConsoleClient, configuration: openid.Configuration): Promise<Finding> {
  const { state: code, verifier } = checksOf(newAttempt());
  const grant = { code, code_verifier: verifier, redirect_uri: client.redirectUri };
  const error = await openid.genericGrantRequest(configuration, 'authorization_code', grant).catch((e: unknown) => e);
  const refusal = refusalIn(error);
  if (!refusal) return finding('console client', 'FAILED', `The token endpoint failed: ${describeFault(error)}.`);
  if (refusal.error === 'invalid_grant')
    return finding('console client', 'OK', 'The provider does not object to the client ID or its secret.');
  const status = refusal.error?.endsWith('_client') ? 'FAILED' : 'WARNING';
  return finding('console client', status, `The provider answers a made-up code with ${describeRefusal(refusal)}`);
}

/** Asked to show no page, a provider sends the browser straight back, but only to a URI that is registered. */
async function sendsBack(client: ConsoleClient, configuration: openid.Configuration): Promise<boolean> {
  const url = await authorizationUrl(client, configuration, checksOf(newAttempt()), 'none');
  const reply = await fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_SECONDS * 1000) });
  await reply.body?.cancel();
  return reply.headers.get('location')?.startsWith(`${client.redirectUri}?`) ?? false;
}

async function checkRedirectUri(client: ConsoleClient, configuration?: openid.Configuration): Promise<Finding> {
  const uri = client.redirectUri;
  const { protocol, hostname } = new URL(uri);
  const warn = (message: string): Finding => finding('redirect URI', 'WARNING', message);
  if (!configuration || !(await sendsBack(client, configuration).catch(() => false)))
    return warn(
      `Register ${uri} with the provider, which did not confirm it. If the console is opened elsewhere, set GRANTLINE_PUBLIC_URL.`,
    );
  if (protocol === 'http:' && !LOOPBACK.test(hostname))
    return warn(`${uri} is registered, but without HTTPS others on the network can read a session.`);
  return finding('redirect URI', 'OK', `${uri} is registered with the provider.`);
}

function checkGroups({ adminGroups, auditorGroups }: ConsoleClient): Finding {
  if (adminGroups.length === 0)
    return finding('console roles', 'WARNING', 'No one signs in as an admin; set GRANTLINE_ADMIN_GROUPS.');
  const auditors = auditorGroups.length > 0 ? `, and auditors in ${quoteList(auditorGroups)}` : '';
  return finding('console roles', 'OK', `Admins are in ${quoteList(adminGroups)}${auditors}.`);
}

/** What can be told of the console's sign-in without a person. */
export async function checkSignIn(client: ConsoleClient | undefined): Promise<Finding[]> {
  if (!client) return [];
  const findings = await discover(client).then(
    (configuration) => Promise.all([checkClient(client, configuration), checkRedirectUri(client, configuration)]),
    async (error) => [
      finding('console client', 'FAILED', `Signing in needs the provider's OpenID metadata: ${describeFault(error)}.`),
      await checkRedirectUri(client),
    ],
  );
  return [...findings, checkGroups(client)];
}
