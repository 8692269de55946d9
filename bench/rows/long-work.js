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

// Every scope implies the next, so each role opens most of the tools.
const LARGEST = {
  scopes: range(2000).map((index) => ({ name: `s${index}`, implies: index < 1999 ? [`s${index + 1}`] : [] })),
  tools: range(20_000).map((index) => ({
    name: `tool_number_${index}`,
    description: 'word '.repeat(70),
    requires: [[`s${index % 2000}`]],
  })),
  roles: range(500).map((role) => ({ name: roleName(role), scopes: [`s${role}`] })),
};
const onLargest = (fields) => `{ resourceServer(id: "largest") { ${fields} } }`;

/** The one with the most work, the one nearest to the limit on cost, and the one nearest to the limit on a body. */
const COSTLIEST_QUERIES = [
  [onLargest('roles(first: 40) { nodes { tools } }')],
  [
    onLargest(
      range(40)
        .map((n) => `a${n}: tools(first: 500) { nodes { name description requires status } }`)
        .join(' '),
    ),
  ],
  [
    'query ($change: ProposedChange!) { changeImpact(resourceServerId: "largest", change: $change) { usersLosing toolsLost newUsers { toolsLost } } }',
    {
      change: {
        applyCatalog: {
          resourceServerId: 'largest',
          tools: LARGEST.tools.map((tool) => ({ ...tool, requires: [['s0']] })),
        },
      },
    },
  ],
].map(([query, variables]) => Buffer.from(JSON.stringify({ query, variables })));
/** A refusal is far shorter. */
const SMALLEST_ANSWER_BYTES = 100_000;

async function seed(admin) {
  await usualData(USERS)(admin);
  await addServer(admin, 'doomed', CATALOG);
  await addBindings(admin, 'doomed', { users: USERS, roleSql: `n % ${ROLES}` });
  await addServer(admin, 'largest', LARGEST, roleName(1));
}

function jobsOf(server) {
  const lines = range(IMPORTED_ROWS).map((row) => `new.${emailOf(row)},${roleName(row % ROLES)},Ticket ${row}`);
  const file = ['email,role,note', ...lines].join('\n');
  return {
    async costliestQueries() {
      for (const body of COSTLIEST_QUERIES)
        assert.ok((await server.download('/graphql', body)) > SMALLEST_ANSWER_BYTES);
    },
    async backup() {
      assert.ok((await server.download('/backup')) > USERS);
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
