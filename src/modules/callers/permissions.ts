import { GrantlineError } from '../../platform/errors.js';

export type Caller =
  | { kind: 'anonymous'; problem: GrantlineError }
  | { kind: 'admin' | 'auditor' | 'roleless'; subject: string }
  | { kind: 'provider' }
  | { kind: 'runtime'; keyHash: string };

const PERMISSIONS = {
  read: { callers: ['admin', 'auditor'], needs: "a JWT with 'admin' or 'auditor' in its roles" },
  write: { callers: ['admin'], needs: "a JWT with 'admin' in its roles" },
  login: { callers: ['provider'], needs: 'the internal token' },
  tokenScopes: {
    callers: ['provider', 'admin', 'auditor'],
    needs: "the internal token, or an admin's or auditor's JWT",
  },
  decide: { callers: ['runtime', 'admin', 'auditor'], needs: "a runtime key, or an admin's or auditor's JWT" },
} satisfies Record<string, { callers: Caller['kind'][]; needs: string }>;

export type Permission = keyof typeof PERMISSIONS;

export function authorize(caller: Caller, permission: Permission): void {
  if (caller.kind === 'anonymous') throw caller.problem;
  const { callers, needs } = PERMISSIONS[permission];
  if (!(callers as string[]).includes(caller.kind)) throw new GrantlineError('FORBIDDEN', `This needs ${needs}.`);
}

export const actorOf = (caller: Caller): string => ('subject' in caller ? caller.subject : 'identity-provider');

export const unknownRuntimeKey = (): GrantlineError =>
  new GrantlineError('UNAUTHENTICATED', 'The runtime key is unknown or revoked; create a new one.');
