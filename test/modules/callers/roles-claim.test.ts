import { expect, test } from 'vitest';
import { mintAdminJwt } from '../../../src/modules/callers/admin-jwt.js';
import { readSettings } from '../../../src/settings.js';
import { useApp } from '../../support/app.js';
import { CREDENTIAL_ENV, signJwt } from '../../support/credentials.js';
import { outcome } from '../../support/fixtures.js';

const env = { GRANTLINE_ADMIN_JWT_ROLES_CLAIM: 'realm_access.roles' };
const app = await useApp(env);
const use = (token: string) => outcome(app.gql('{ resourceServers { totalCount } }', {}, token));

test.each([
  [{ roles: undefined, realm_access: { roles: ['admin'] } }, 'ok'],
  [{ roles: undefined, 'realm_access.roles': ['auditor'] }, 'ok'],
  [{ roles: ['admin'] }, 'FORBIDDEN'],
])('roles are read from the named claim alone: %j', async (claims, expected) => {
  expect(await use(signJwt(claims))).toBe(expected);
});

test('a token that Grantline mints has its role in that claim', async () => {
  const { adminJwt } = readSettings({ ...CREDENTIAL_ENV, ...env });
  expect(await use(mintAdminJwt(adminJwt(), { subject: 'admin-1', role: 'admin', seconds: 60 }))).toBe('ok');
});
