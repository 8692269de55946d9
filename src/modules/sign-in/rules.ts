import { quote } from '../../platform/wording.js';

export interface RoleGroups {
  adminGroups: string[];
  auditorGroups: string[];
}

/** What the provider said of a user's groups. `omitted` is for their number. */
export type GroupsClaim = 'listed' | 'missing' | 'omitted';

/** Names are compared exactly. A user who is in both kinds of group is an admin. */
export function roleFor(groups: readonly string[], settings: RoleGroups): 'admin' | 'auditor' | undefined {
  if (settings.adminGroups.some((group) => groups.includes(group))) return 'admin';
  return settings.auditorGroups.some((group) => groups.includes(group)) ? 'auditor' : undefined;
}

/** The only groups that a session keeps. */
export const decidingGroups = (groups: readonly string[], { adminGroups, auditorGroups }: RoleGroups): string[] =>
  groups.filter((group) => adminGroups.includes(group) || auditorGroups.includes(group));

export const picksRoles = ({ adminGroups, auditorGroups }: RoleGroups): boolean =>
  adminGroups.length + auditorGroups.length > 0;

/** For a user who is neither admin nor auditor. It does not tell them which groups would do. */
export function whyNoRole(claim: GroupsClaim, claimName: string, settings: RoleGroups): string {
  if (!picksRoles(settings)) return 'No group is set to give either role here.';
  return {
    listed: 'None of your groups gives either role. If you are added to one that does, sign out and in again.',
    missing: `Your identity provider sent no ${quote(claimName)} claim: you are in no group, or it is not set up to send them.`,
    omitted:
      'You are in so many groups that your identity provider left them all out. Whoever runs it can have it send only the groups that are assigned to Grantline.',
  }[claim];
}
