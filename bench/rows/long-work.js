import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { CATALOG, emailOf, isAllowed, MEASURED, pick, range, roleName, ROLES, subjectOf, TOOLS } from '../dataset.js';
import { startGrantline } from '../grantline.js';
import { repeatDuring, round, timed } from '../measure.js';
import { addBindings, addServer, usualData } from '../seed.js';
import { grantlineCall } from '../workloads.js';

const USERS = 60_000;
const IMPORTED_ROWS = 100_000;
const LOGIN = 'mutation ($input: RecordFirstLoginInput!) { recordFirstLogin(input: $input) { firstLogin } }';

const LARGEST = {
  scopes: range(20_000).map((index) => ({ name: `s${index}` })),
  tools: range(20_000).map((index) => ({ name: `t${index}`, requires: [[`s${index}`]] })),
  roles: range(500).map((role) => ({
    name: roleName(role),
    scopes: range(200).map((step) => `s${(role * 40 + step) % 20_000}`),
  })),
};
const COSTLIEST_QUERY = '{ resourceServer(id: "largest") { roles(first: 500) { nodes { tools effectiveScopes } } } }';

async function seed(admin) {
  await usualData(USERS)(admin);
  await addServer(admin, 'doomed', CATALOG);
  await addBindings(admin, 'doomed', { users: USERS, roleSql: `n % ${ROLES}` });
  await addServer(admin, 'largest', LARGEST);
}

function jobsOf(server) {
  const lines = range(IMPORTED_ROWS).map((row) => `new.${emailOf(row)},${roleName(row % ROLES)},Ticket ${row}`);
  const file = ['email,role,note', ...lines].join('\n');
  return {
    async costliestQuery() {
      assert.equal((await server.gql(COSTLIEST_QUERY)).resourceServer.roles.nodes.length, 500);
    },
    async backup() {
      const reply = await server.get('/backup');
      assert.ok(reply.ok);
      await reply.body.pipeTo(new WritableStream());
    },
    async import() {
      const { created } = await server.post(`/authsec/resource-servers/${MEASURED}/role-bindings/import`, file);
      assert.equal(created, IMPORTED_ROWS);
    },
    /** Until the purge has ended. */
    async deletion() {
      await server.gql('mutation { deleteResourceServer(id: "doomed") }');
      do await sleep(3000);
      while ((await server.metric('grantline_jobs_queued')) > 0);
    },
  };
}

/** During each kind of long work, a decision every 10 ms and a stranger's first login every 50. */
export async function longWork(engine) {
  const server = await startGrantline(engine, seed);
  const key = await server.newKey(MEASURED);
  let strangers = 0;
  async function decide() {
    const [user, tool] = [pick(USERS), pick(TOOLS)];
    const answer = await server.post(
      `/pdp/${MEASURED}/access/v1/evaluation`,
      grantlineCall(subjectOf(user), tool),
      key,
    );
    assert.equal(answer.decision, isAllowed(user, tool));
  }
  async function logIn() {
    const subject = `stranger-${strangers++}`;
    const input = { subject, email: `${subject}@example.com`, emailVerified: true };
    assert.ok((await server.gql(LOGIN, { input }, server.internalToken)).recordFirstLogin.firstLogin);
  }
  async function slowestDuring(running, probe, pauseMs) {
    let slowest = 0;
    await repeatDuring(running, async () => {
      slowest = Math.max(slowest, await timed(probe));
      await sleep(pauseMs);
    });
    return round(slowest);
  }
  for (let warm = 0; warm < 50; warm++) await Promise.all([decide(), logIn()]);

  const results = {};
  for (const [name, job] of Object.entries(jobsOf(server))) {
    const running = timed(job);
    const [ms, slowestDecisionMs, slowestLoginMs] = await Promise.all([
      running,
      slowestDuring(running, decide, 10),
      slowestDuring(running, logIn, 50),
    ]);
    results[name] = { seconds: round(ms / 1000), slowestDecisionMs, slowestLoginMs };
  }
  return results;
}
