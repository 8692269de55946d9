import * as openid from 'openid-client';
import type { Store } from '../../platform/context.js';
import { conflict } from '../../platform/errors.js';
import { CLOCK_TOLERANCE_SECONDS, type ProviderSettings } from '../provider/provider.js';
import type { Checks } from './attempt.js';
import type { RoleGroups } from './rules.js';

export interface SignInSettings extends RoleGroups {
  provider: ProviderSettings;
  clientId: string;
  /** Without one, the client is a public one. */
  clientSecret: string | undefined;
}

/** The console, as a client of the provider. */
export interface ConsoleClient extends SignInSettings {
  redirectUri: string;
  /** `discover`, shared for a moment. */
  configuration: () => Promise<openid.Configuration>;
}

declare module '../../platform/context.js' {
  interface Store {
    /** Set if the settings name a client ID. */
    consoleClient?: ConsoleClient;
  }
}

export const CALLBACK_PATH = '/sign-in/callback';
export const TIMEOUT_SECONDS = 5;
/** Long enough that strangers cannot hammer the provider, and so short that no one is sent to one that is down. */
const SHARED_MS = 2_000;

function authentication(secret: string | undefined, methods: string[] | undefined): openid.ClientAuth {
  if (secret === undefined) return openid.None();
  const onlyPost = methods?.includes('client_secret_post') && !methods.includes('client_secret_basic');
  return onlyPost ? openid.ClientSecretPost(secret) : openid.ClientSecretBasic(secret);
}

export async function discover({ provider, clientId, clientSecret }: SignInSettings): Promise<openid.Configuration> {
  const issuer = new URL(provider.issuer);
  const execute = issuer.protocol === 'http:' ? [openid.allowInsecureRequests] : [];
  const found = await openid.discovery(issuer, clientId, undefined, undefined, { execute, timeout: TIMEOUT_SECONDS });
  const metadata: openid.ServerMetadata = found.serverMetadata();
  // The library lets a trailing slash pass, and any of Entra's tenants.
  if (metadata.issuer !== provider.issuer)
    throw new Error(`its metadata spells the issuer ${JSON.stringify(metadata.issuer)}`);

  const configuration = new openid.Configuration(
    { ...metadata, jwks_uri: provider.jwksUri ?? metadata.jwks_uri },
    clientId,
    { [openid.clockTolerance]: CLOCK_TOLERANCE_SECONDS },
    authentication(clientSecret, metadata.token_endpoint_auth_methods_supported),
  );
  configuration.timeout = TIMEOUT_SECONDS;
  // The last has the ID token's signature checked, which is otherwise left to TLS.
  for (const extend of [...execute, openid.enableNonRepudiationChecks]) extend(configuration);
  return configuration;
}

export function createConsoleClient(settings: SignInSettings, publicUrl: string): ConsoleClient {
  let shared: Promise<openid.Configuration> | undefined;
  const forgetSoon = (): void => void setTimeout(() => (shared = undefined), SHARED_MS).unref();
  return {
    ...settings,
    redirectUri: new URL(publicUrl + CALLBACK_PATH).href,
    configuration: () => (shared ??= discover(settings).finally(forgetSoon)),
  };
}

export function consoleClientOf({ consoleClient }: Store): ConsoleClient {
  if (consoleClient) return consoleClient;
  throw conflict('Signing in through the provider is off; start Grantline with GRANTLINE_PROVIDER_CLIENT_ID set.');
}

/** Providers refuse a scope that they do not know, and few have one for groups. */
function scopeFor(configuration: openid.Configuration, { groupsClaim }: ProviderSettings): string {
  const offered = configuration.serverMetadata().scopes_supported ?? ['profile', 'email'];
  const wanted = new Set(['profile', 'email', 'groups', groupsClaim]);
  return ['openid', ...[...wanted].filter((scope) => offered.includes(scope))].join(' ');
}

export async function authorizationUrl(
  client: ConsoleClient,
  configuration: openid.Configuration,
  { state, nonce, verifier }: Checks,
  prompt?: 'login' | 'none',
): Promise<URL> {
  return openid.buildAuthorizationUrl(configuration, {
    redirect_uri: client.redirectUri,
    scope: scopeFor(configuration, client.provider),
    state,
    nonce,
    code_challenge: await openid.calculatePKCECodeChallenge(verifier),
    code_challenge_method: 'S256',
    ...(prompt && { prompt }),
  });
}
