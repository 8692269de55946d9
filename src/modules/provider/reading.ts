import { hash } from 'node:crypto';
import { quote, quoteList } from '../../platform/wording.js';
import type { AccessToken } from '../../tokens/access-token.js';
import { namesAudience } from '../../tokens/claims.js';
import { type PersonClaims, personIn } from './claims.js';
import type { Provider } from './provider.js';

/** All that Grantline takes from a verified token, for a login and for its check alike. */
export interface Reading extends AccessToken {
  /** Undefined for a machine's token. */
  person: PersonClaims | undefined;
  fingerprint: string;
}

/** It throws `InvalidToken` or `KeysUnavailable`. */
export async function readToken(provider: Provider, token: string): Promise<Reading> {
  const verified = await provider.verify(token);
  return {
    ...verified,
    person: verified.machine ? undefined : personIn(verified.claims, provider),
    // Of the signed part alone, as one signature can be spelt in several ways.
    fingerprint: hash('sha256', token.slice(0, token.lastIndexOf('.')), 'base64url').slice(0, 22),
  };
}

export interface Addressee {
  resourceUri: string;
  audiences: string[];
}

export const isAddressedTo = (server: Addressee, { audiences }: Reading): boolean =>
  namesAudience(audiences, [server.resourceUri, ...server.audiences]);

/** Why the server refuses a token that is not addressed to it; with no server, why all do. */
export function wrongAudience({ audiences }: Reading, server?: Addressee): string {
  const wanted = server
    ? `not ${quote(server.resourceUri)} or one of the server's further audiences`
    : 'which no server has as its resource URI or a further audience';
  return `its "aud" claim names ${quoteList(audiences) || 'nothing'}, ${wanted}`;
}
