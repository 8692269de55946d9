import { keep } from '../../../platform/lists.js';
import { emailKey } from './email.js';

export interface Profile {
  email: string | null;
  /** Set only while the address may match. */
  emailKey: string | null;
  name: string | null;
}

export interface LoginClaims {
  email?: string | null;
  emailVerified?: boolean | null;
  name?: string | null;
}

/**
 * A claim that is left out keeps its value, but a new address is unverified until a login says otherwise. The
 * directory's address gives way only to a verified one, as many providers' tokens never say that theirs is.
 */
export function profileAfterLogin(
  current: Profile & { directoryAddress?: string | null },
  claims: LoginClaims,
): Profile {
  const name = keep(claims.name, current.name) || null;
  const isDirectorys = current.emailKey !== null && current.emailKey === current.directoryAddress;
  if (isDirectorys && !(claims.emailVerified && claims.email))
    return { email: current.email, emailKey: current.emailKey, name };
  const email = keep(claims.email, current.email) || null;
  const key = email === null ? null : emailKey(email);
  const vouched = claims.emailVerified === true && claims.email !== undefined;
  const stillVerified = keep(claims.emailVerified, true) === true && key === current.emailKey;
  return { email, emailKey: vouched || stillVerified ? key : null, name };
}

export const sameProfile = (a: Profile, b: Profile): boolean =>
  a.email === b.email && a.emailKey === b.emailKey && a.name === b.name;

/** What stands for an erased user where their subject stood. */
export const anonymousName = (userId: string): string => `erased:${userId}`;
