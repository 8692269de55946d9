import * as openid from 'openid-client';
import { quote } from '../../platform/wording.js';
import { claimAt, type Claims } from '../../tokens/claims.js';
import { entityName } from '../../tokens/names.js';
import { personIn } from '../provider/claims.js';
import type { ProviderSettings } from '../provider/provider.js';
import type { LoginClaims } from '../users/rules/profile.js';
import type { Checks } from './attempt.js';
import type { ConsoleClient } from './console-client.js';
import { refused, unreachable } from './faults.js';
import { type GroupsClaim, picksRoles } from './rules.js';

/** Who the provider says has signed in. */
export interface Identity {
  subject: string;
  profile: LoginClaims;
  groups: string[];
  groupsClaim: GroupsClaim;
}

type PartialIdentity = Omit<Identity, 'subject'> & { subject: string | undefined };

function identityIn(claims: Claims, provider: ProviderSettings): PartialIdentity {
  const { email, emailVerified, name, groups, groupsOmitted } = personIn(claims, provider);
  const unlessOmitted = claimAt(claims, provider.groupsClaim) == null ? 'missing' : 'listed';
  return {
    subject: entityName.safeParse(claimAt(claims, provider.subjectClaim)).data,
    profile: { email, emailVerified, name },
    groups,
    groupsClaim: groupsOmitted ? 'omitted' : unlessOmitted,
  };
}

/** The ID token's word comes first. An address and whether it is verified are never taken from different places. */
function completed(token: PartialIdentity, userinfo: PartialIdentity): PartialIdentity {
  const hasAddress = token.profile.emailVerified !== undefined || userinfo.profile.email === undefined;
  return {
    ...(token.groupsClaim === 'missing' ? userinfo : token),
    subject: token.subject ?? userinfo.subject,
    profile: { ...(hasAddress ? token : userinfo).profile, name: token.profile.name ?? userinfo.profile.name },
  };
}

/** Redeems the code in the provider's answer. It keeps none of the provider's tokens. */
export async function identityFrom(client: ConsoleClient, answer: URLSearchParams, checks: Checks): Promise<Identity> {
  const { provider } = client;
  const configuration = await client.configuration().catch(unreachable);
  const tokens = await openid.authorizationCodeGrant(configuration, new URL(`${client.redirectUri}?${answer}`), {
    expectedState: checks.state,
    expectedNonce: checks.nonce,
    pkceCodeVerifier: checks.verifier,
  });
  // With a nonce to check, the library has insisted on an ID token.
  const claims = tokens.claims() as openid.IDToken;
  let said = identityIn(claims, provider);

  const lacksMuch = said.subject === undefined || (said.groupsClaim === 'missing' && picksRoles(client));
  if ((lacksMuch || said.profile.emailVerified === undefined) && configuration.serverMetadata().userinfo_endpoint) {
    // An admin must not be told that they are in no group because the provider failed.
    const userinfo = await openid
      .fetchUserInfo(configuration, tokens.access_token, claims.sub)
      .catch(lacksMuch ? unreachable : () => ({}));
    said = completed(said, identityIn(userinfo, provider));
  }
  if (said.subject !== undefined) return { ...said, subject: said.subject };
  throw refused(
    `The identity provider sent no usable ${quote(provider.subjectClaim)} claim, which GRANTLINE_PROVIDER_SUBJECT_CLAIM names; have it put that in ID tokens too.`,
  );
}
