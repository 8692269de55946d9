import { randomBytes } from 'node:crypto';
import jwt from 'jsonwebtoken';

export const JWT_SECRET = randomBytes(32).toString('hex');
export const INTERNAL = randomBytes(32).toString('hex');
export const SCIM_TOKEN = randomBytes(32).toString('hex');

export const CREDENTIAL_ENV = { GRANTLINE_ADMIN_JWT_SECRET: JWT_SECRET, GRANTLINE_INTERNAL_TOKEN: INTERNAL };
export const SCIM_ENV = { GRANTLINE_SCIM_TOKEN: SCIM_TOKEN, GRANTLINE_SCIM_SUBJECT: 'externalId' };

/** A claim set to undefined is left out. */
export function signJwt(claims: object = {}, key: jwt.Secret = JWT_SECRET, options: jwt.SignOptions = {}) {
  const exp = Math.floor(Date.now() / 1000) + 3600;
  const payload = { iss: 'grantline', aud: 'grantline-admin', sub: 'admin-1', roles: ['admin'], exp, ...claims };
  return jwt.sign(JSON.parse(JSON.stringify(payload)), key, options);
}

export const ADMIN = signJwt();
export const AUDITOR = signJwt({ sub: 'auditor-1', roles: ['auditor'] });
export const memberToken = (sub: string) => signJwt({ sub, roles: [] });
