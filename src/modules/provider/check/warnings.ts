import { quote, quoteList } from '../../../platform/wording.js';
import { claimAt } from '../../../tokens/claims.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { bareScope, narrowingOf } from '../../decisions/rules/decide.js';
import type { Principal } from '../../grants/rules/principal.js';
import { SUSPENDED_WARNING } from '../../users/rules/warnings.js';
import type { PersonClaims } from '../claims.js';
import type { ProviderSettings } from '../provider.js';
import type { Reading } from '../reading.js';

// Why a token that is accepted may still not give the access that an admin expects.

function addressWarnings({ email, emailVerified }: PersonClaims, { emailClaim }: ProviderSettings): string[] {
  if (!email) {
    return [
      `It has no address in ${quote(emailClaim)}, so it claims no grant or suspension that waits for one. Have the provider add that claim, or set GRANTLINE_PROVIDER_EMAIL_CLAIM.`,
    ];
  }
  if (emailVerified) return [];
  return [
    'Its address is not verified, so it claims no grant or suspension that waits for it. Have the provider send email_verified, or set GRANTLINE_PROVIDER_TRUST_EMAIL if users cannot choose their own address.',
  ];
}

function subjectWarnings({ claims }: Reading, { subjectClaim }: ProviderSettings): string[] {
  const cure = (claim: string): string =>
    `Set GRANTLINE_PROVIDER_SUBJECT_CLAIM to ${claim} before users log in; those who have would become new users.`;
  if (claims.tid && claims.oid === claims.sub && claims.scp === undefined)
    return ["It looks like an Entra application's own token, but counts as a person's. Add the optional claim idtyp."];
  if (subjectClaim !== 'sub') return [];
  if (claims.oid && claims.tid) return [`Entra gives one person another "sub" for each application. ${cure('oid')}`];
  if (claims.uid && claims.cid && claims.uid !== claims.sub)
    return [`Okta's "sub" is the user's login, which can change or pass to someone else. ${cure('uid')}`];
  return [];
}

/** What holds on every server. */
export function tokenWarnings(reading: Reading, provider: ProviderSettings): string[] {
  const { person } = reading;
  if (!person) return ["A machine's token is no login and gets no default role. Add an exception for its subject."];
  const omitted =
    'Its groups were left out for their number, so it gives the user none. Have the directory send groups over SCIM, or the provider send only those that are assigned to the application.';
  return [
    ...subjectWarnings(reading, provider),
    ...addressWarnings(person, provider),
    ...(person.groupsOmitted ? [omitted] : []),
  ];
}

/** The shortest start of a scope that leaves one of the catalog's. */
function prefixOf(scope: string, catalog: Catalog): string | undefined {
  for (const { index } of scope.matchAll(/[/:.]/g))
    if (catalog.entries.scope.has(scope.slice(index + 1))) return scope.slice(0, index + 1);
  return undefined;
}

function scopeWarnings({ scopes }: Reading, catalog: Catalog): string[] {
  if (!catalog.tokenRules.narrowByConsent) return [];
  const unknown = scopes.filter((scope) => !catalog.entries.scope.has(bareScope(catalog, scope)));
  for (const scope of unknown) {
    const prefix = prefixOf(scope, catalog);
    if (prefix) {
      return [
        `The scope ${quote(scope)} opens nothing, but looks like one of the catalog's with a prefix. If so, set the server's scope prefix to ${quote(prefix)}.`,
      ];
    }
  }
  if (unknown.length < scopes.length) return [];
  const has = scopes.length === 0 ? 'It has no scopes' : `None of its scopes (${quoteList(scopes)}) is in the catalog`;
  return [
    `${has}, and the server narrows by consent, so it opens only public tools. Have the provider issue the catalog's scopes, or turn narrowing by consent off.`,
  ];
}

export interface ServerFacts {
  catalog: Catalog;
  principal: Principal;
  hasDefaultRole: boolean;
  hasGroupRules: boolean;
  /** When the user's newest recorded token was issued. */
  newestIssue: Date | undefined;
}

function loginWarnings({ person, claims }: Reading, { groupsClaim }: ProviderSettings, facts: ServerFacts): string[] {
  if (!person) return [];
  const { principal, hasDefaultRole, hasGroupRules, newestIssue } = facts;
  const warnings: string[] = [];
  if (!hasDefaultRole && principal.roleIds.length === 0)
    warnings.push("The server's policy is disabled, so a login gives no default role. Enable it on the Access tab.");
  if (hasGroupRules && !person.groupsOmitted && claimAt(claims, groupsClaim) == null) {
    warnings.push(
      `The server has group rules, but the token has no ${quote(groupsClaim)} claim, which means no groups. If the user is in one, have the provider add that claim, or set GRANTLINE_PROVIDER_GROUPS_CLAIM.`,
    );
  }
  if (person.issuedAt && newestIssue && person.issuedAt < newestIssue) {
    warnings.push(
      `It is older than the user's last recorded token, of ${newestIssue.toISOString()}, so its groups and address change nothing. Get a new token.`,
    );
  }
  return warnings;
}

export function serverWarnings(reading: Reading, provider: ProviderSettings, facts: ServerFacts): string[] {
  const { clientId } = reading;
  const { clientRefused } = narrowingOf(facts.catalog, { clientId });
  const refused = clientId
    ? `The server admits only registered clients, so every call is denied. Register ${quote(clientId)}.`
    : 'The server admits only registered clients and the token names none, so every call is denied. Have the provider add client_id.';
  return [
    ...(facts.principal.suspended ? [SUSPENDED_WARNING] : []),
    ...(clientRefused ? [refused] : []),
    ...scopeWarnings(reading, facts.catalog),
    ...loginWarnings(reading, provider, facts),
  ];
}
