import type { z } from 'zod';
import { LIMITS } from '../../platform/limits.js';
import { InvalidToken } from '../../tokens/access-token.js';
import { claimAt, type Claims } from '../../tokens/claims.js';
import { loginClaims } from '../login/login.js';
import { groupKey } from '../users/groups/groups.js';
import type { LoginClaims } from '../users/rules/profile.js';
import type { ProviderSettings } from './provider.js';

/** What a person's token says of them, besides its subject. */
export interface PersonClaims extends LoginClaims {
  groups: string[];
  /** The token has none for their number, not because the user is in none. */
  groupsOmitted: boolean;
  issuedAt: Date | undefined;
}

// Until then, tokens that are really newer would be taken for older ones.
const LATEST_ISSUE_MS = 60 * 60_000;

const isTrue = (claim: unknown): boolean => claim === true || (typeof claim === 'string' && /^true$/i.test(claim));

/** A claim that is empty or cannot be stored counts as missing: it must not stop a login. */
const usable = (schema: z.ZodType<string | null | undefined>, claim: unknown): string | undefined =>
  schema.safeParse(claim).data || undefined;

function addressIn(claims: Claims, { emailClaim, trustEmail }: ProviderSettings): LoginClaims {
  const email = usable(loginClaims.shape.email, claimAt(claims, emailClaim));
  if (email === undefined) return {};
  if (trustEmail) return { email, emailVerified: true };
  return { email, emailVerified: claims.email_verified == null ? undefined : isTrue(claims.email_verified) };
}

function groupsIn(claims: Claims, { groupsClaim }: ProviderSettings): Pick<PersonClaims, 'groups' | 'groupsOmitted'> {
  const claim = claimAt(claims, groupsClaim);
  if (claim == null) {
    // Entra's two ways to say that there are too many.
    const isElsewhere = claimAt(claims, `_claim_names.${groupsClaim}`) != null;
    return { groups: [], groupsOmitted: isElsewhere || (groupsClaim === 'groups' && isTrue(claims.hasgroups)) };
  }
  const values: unknown[] = [claim].flat();
  if (values.length > LIMITS.groupsPerLogin) return { groups: [], groupsOmitted: true };
  const keys = values.flatMap((value) => usable(groupKey, Number.isSafeInteger(value) ? String(value) : value) ?? []);
  return { groups: [...new Set(keys)], groupsOmitted: false };
}

function issueTime({ iat, nbf }: Claims): Date | undefined {
  const seconds = iat ?? nbf;
  if (typeof seconds !== 'number') return undefined;
  if (seconds * 1000 > Date.now() + LATEST_ISSUE_MS)
    throw new InvalidToken(
      "it was issued more than an hour from now; check the provider's clock and Grantline's",
      'early',
    );
  return new Date(Math.max(seconds, 0) * 1000);
}

export const personIn = (claims: Claims, settings: ProviderSettings): PersonClaims => ({
  ...addressIn(claims, settings),
  name: usable(loginClaims.shape.name, claims.name),
  ...groupsIn(claims, settings),
  issuedAt: issueTime(claims),
});
