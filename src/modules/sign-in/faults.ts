import {
  AuthorizationResponseError,
  ClientError,
  ResponseBodyError,
  WWWAuthenticateChallengeError,
} from 'openid-client';
import { badInput, GrantlineError, messageOf, unavailable } from '../../platform/errors.js';
import { quote } from '../../platform/wording.js';
import { InvalidToken } from '../../tokens/access-token.js';
import { describeFetchFault } from '../../tokens/signing-keys.js';

const LONGEST_DESCRIPTION = 300;
const DOCTOR = "Whoever runs Grantline can look for the cause with 'grantline doctor'.";
const CLIENT_CURE = 'Check GRANTLINE_PROVIDER_CLIENT_ID and GRANTLINE_PROVIDER_CLIENT_SECRET.';
const CURES = new Map([
  ['access_denied', 'Unless it was you who declined, ask to be given access to Grantline there.'],
  ['invalid_client', CLIENT_CURE],
  ['unauthorized_client', `${CLIENT_CURE} The client must be allowed the authorization code flow.`],
  ['invalid_grant', 'Its code has expired or was used already; sign in again.'],
  ['server_error', 'Try again shortly.'],
  ['temporarily_unavailable', 'Try again shortly.'],
]);
/** The library's codes for an answer that did not come, or is not the protocol's at all. */
const NO_ANSWER = /TIMEOUT|ABORT|RESPONSE_IS_NOT|PARSE_ERROR/;

interface ProviderRefusal {
  error?: string;
  error_description?: unknown;
}

/** The OAuth error that the provider answered with, if it did. */
export function refusalIn(error: unknown): ProviderRefusal | undefined {
  if (error instanceof AuthorizationResponseError || error instanceof ResponseBodyError) return error;
  if (error instanceof WWWAuthenticateChallengeError) return { error: 'invalid_client', ...error.cause[0]?.parameters };
  return undefined;
}

export function describeRefusal({ error = '', error_description: description }: ProviderRefusal): string {
  const said =
    typeof description === 'string' ? description.slice(0, LONGEST_DESCRIPTION).replace(/\p{C}+/gu, ' ') : '';
  return `${quote(error)}${said && ` (${said})`}. ${CURES.get(error) ?? "The provider's own log may say why."}`;
}

/** Only messages are read, as the library's errors also carry tokens. */
export function describeFault(error: unknown): string {
  if (!(error instanceof ClientError)) return describeFetchFault(error);
  if (error.cause instanceof Response) return `it answered ${error.cause.status}`;
  return messageOf(error.cause instanceof Error ? error.cause : error);
}

export const refused = (message: string): GrantlineError => badInput('answer', message);

export function unreachable(error: unknown): never {
  const fault = describeFault(error);
  throw unavailable(`The identity provider cannot be asked: ${fault}. Try again shortly. ${DOCTOR}`, new Error(fault));
}

/** Throws what went wrong with the provider, in words for the person who is signing in. */
export function explain(error: unknown): never {
  if (error instanceof GrantlineError) throw error;
  const refusal = refusalIn(error);
  if (refusal) throw refused(`The identity provider refused the sign-in with ${describeRefusal(refusal)}`);
  const isInvalid =
    error instanceof InvalidToken || (error instanceof ClientError && !NO_ANSWER.test(error.code ?? ''));
  if (!isInvalid) return unreachable(error);
  throw refused(`The identity provider's answer is not valid: ${describeFault(error)}. ${DOCTOR}`);
}
