import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { range } from '../dataset.js';
import { startGrantline } from '../grantline.js';
import { medianMs, round, timed } from '../measure.js';
import { addServer } from '../seed.js';

const LOGIN =
  'mutation ($input: RecordFirstLoginInput!) { recordFirstLogin(input: $input) { granted { role { name } } } }';
const LOGINS_BESIDE_A_STUCK_ONE = 50;

async function withPolicies(engine, policies) {
  const server = await startGrantline(engine, async (admin) => {
    for (const index of range(policies)) await addServer(admin, `server-${index}`, null, 'viewer');
  });
  const login = (subject, name) =>
    server.gql(
      LOGIN,
      { input: { subject, name, email: `${subject}@example.com`, emailVerified: true } },
      server.internalToken,
    );
  async function firstLogin() {
    assert.equal((await login(randomUUID())).recordFirstLogin.granted.length, policies);
  }
  const { ms } = await medianMs({ ms: firstLogin }, 9);
  const before = await server.metric('grantline_db_statements_total');
  await firstLogin();
  return {
    server,
    login,
    firstLogin,
    result: { statements: (await server.metric('grantline_db_statements_total')) - before, ms },
  };
}

/** Holds one user's row, so that their login waits, and times other users' first logins meanwhile. */
async function besideStuckLogin({ server, login, firstLogin }) {
  await login('stuck');
  const holder = server.connect();
  await holder.connect();
  await holder.query(`BEGIN; SELECT 1 FROM users WHERE subject = 'stuck' FOR UPDATE`);
  let stuckEnded = false;
  const stuck = login('stuck', 'A new name').then(() => (stuckEnded = true));
  const total = await timed(async () => {
    for (let index = 0; index < LOGINS_BESIDE_A_STUCK_ONE; index++) await firstLogin();
  });
  assert.equal(stuckEnded, false);
  await holder.end();
  await stuck;
  return round(total / LOGINS_BESIDE_A_STUCK_ONE);
}

export async function firstLogin(engine) {
  const one = await withPolicies(engine, 1);
  const msBesideStuckLogin = one.server.connect && (await besideStuckLogin(one));
  return { onePolicy: one.result, thousandPolicies: (await withPolicies(engine, 1000)).result, msBesideStuckLogin };
}
