import { GrantlineError } from '../../platform/errors.js';

/** The servers on which a caller's permissions hold. */
export type Reach = 'all' | readonly string[];

interface Named {
  subject: string;
  /** Only if it is verified. */
  email?: string;
  /** For a console session whose groups gave no role. */
  whyNoRole?: string;
}

/** Someone with neither role. `servers` are those that they own, and they are no member where they are suspended. */
export interface Member extends Named {
  kind: 'member';
  servers: readonly string[];
  suspendedOn: readonly string[];
}

interface Overseer extends Named {
  kind: 'admin' | 'auditor';
  servers: 'all';
}

/** Whom a credential names. What a member may do has yet to be looked up. */
export type Person = Overseer | (Named & { kind: 'member' });

export type Caller =
  | { kind: 'anonymous'; problem: GrantlineError }
  | Overseer
  | Member
  | { kind: 'provider' | 'directory'; servers: Reach }
  /** It reaches no server until its key has been looked up. */
  | { kind: 'runtime'; keyHash: string; servers: Reach; actor?: string };

declare module '../../platform/context.js' {
  interface Context {
    caller: Caller;
  }
}

/** The object of a permission that belongs to no one server, such as a suspension on all of them. */
export const INSTALLATION = Symbol('installation');

type Role = Caller['kind'] | 'owner';

/** An owner is a member who owns a server. */
export const roleOf = (caller: Caller): Role =>
  caller.kind === 'member' && caller.servers.length > 0 ? 'owner' : caller.kind;

const PERMISSIONS = {
  member: { callers: ['admin', 'auditor', 'owner', 'member'], needs: "a person's JWT" },
  /** Making or withdrawing a request of one's own. An auditor changes nothing. */
  ask: { callers: ['admin', 'owner', 'member'], needs: "a person's JWT that is not an auditor's" },
  read: {
    callers: ['admin', 'auditor', 'owner'],
    needs: "a JWT with 'admin' or 'auditor' in its roles, or an owner's",
  },
  write: { callers: ['admin', 'owner'], needs: "a JWT with 'admin' in its roles, or an owner's" },
  /** What an owner may not, even on their own server. */
  administer: { callers: ['admin'], needs: "a JWT with 'admin' in its roles" },
  /** Reading what belongs to no one server. */
  oversee: { callers: ['admin', 'auditor'], needs: "a JWT with 'admin' or 'auditor' in its roles" },
  login: { callers: ['provider'], needs: 'the internal token' },
  tokenScopes: {
    callers: ['provider', 'admin', 'auditor', 'owner'],
    needs: "the internal token, or an admin's, auditor's or owner's JWT",
  },
  decide: {
    callers: ['runtime', 'admin', 'auditor', 'owner'],
    needs: "a runtime key, or an admin's, auditor's or owner's JWT",
  },
  provision: { callers: ['directory'], needs: 'the SCIM token' },
  report: { callers: ['runtime'], needs: "the server's runtime key" },
} satisfies Record<string, { callers: Role[]; needs: string }>;

export type Permission = keyof typeof PERMISSIONS;

/** Refuses a caller who has the permission nowhere. It comes first, so that they learn nothing from a later error. */
export function admit(caller: Caller, permission: Permission): void {
  if (caller.kind === 'anonymous') throw caller.problem;
  const { callers, needs } = PERMISSIONS[permission];
  if (!(callers as string[]).includes(roleOf(caller))) throw new GrantlineError('FORBIDDEN', `This needs ${needs}.`);
}

export const reachOf = (caller: Caller): Reach => (caller.kind === 'anonymous' ? [] : caller.servers);

export function reaches(caller: Caller, serverId: string | typeof INSTALLATION): boolean {
  const reach = reachOf(caller);
  return reach === 'all' || (serverId !== INSTALLATION && reach.includes(serverId));
}

export const reachesAll = (caller: Caller): boolean => reachOf(caller) === 'all';

/** Refuses a caller who lacks the permission on this server. */
export function authorize(caller: Caller, permission: Permission, serverId: string | typeof INSTALLATION): void {
  admit(caller, permission);
  if (reaches(caller, serverId)) return;
  throw new GrantlineError(
    'FORBIDDEN',
    caller.kind === 'runtime'
      ? 'The runtime key belongs to another resource server.'
      : 'This is beyond the resource servers that you own; ask an admin.',
  );
}

/** For a list's `where`: `filter`, given the servers that the caller may see, unless they may see all. */
export function onlyVisible<Where>(caller: Caller, filter: (serverId: { in: string[] }) => Where): Where[] {
  const reach = reachOf(caller);
  return reach === 'all' ? [] : [filter({ in: [...reach] })];
}

export const PROVIDER_ACTOR = 'identity-provider';
export const DIRECTORY_ACTOR = 'scim';
export const RETENTION_ACTOR = 'grantline-retention';

export function actorOf(caller: Caller): string {
  if ('subject' in caller) return caller.subject;
  if (caller.kind === 'directory') return DIRECTORY_ACTOR;
  return (caller.kind === 'runtime' && caller.actor) || PROVIDER_ACTOR;
}
