import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { CATALOG, emailOf, isAllowed, MEASURED, pick, range, roleName, ROLES, subjectOf, TOOLS } from '../dataset.js';
import { startGrantline } from '../grantline.js';
import { median, medianMs, repeatDuring, round, timed } from '../measure.js';
import { withCleanup } from '../processes.js';
import { addBindings, addServer, addUsers, inBulk, usualData } from '../seed.js';
import { grantlineCall } from '../workloads.js';

const PAGE = `query ($after: String, $search: String) { resourceServer(id: "${MEASURED}") {
  roleBindings(first: 50, after: $after, search: $search) { nodes { id source note expiresAt role { name } user { subject email } } pageInfo { endCursor } } } }`;
const SEARCH = 'query ($search: String) { users(first: 50, search: $search) { nodes { email } } }';

const oneServer = (users) => async (admin) => {
  await addServer(admin, MEASURED, CATALOG);
  await inBulk(admin, ['users', 'role_bindings'], async () => {
    await addUsers(admin, users);
    await addBindings(admin, MEASURED, { users, roleSql: `n % ${ROLES}` });
  });
};

async function listWork(engine, users) {
  const { gql } = await startGrantline(engine, oneServer(users));
  const page = async (variables) => (await gql(PAGE, variables)).resourceServer.roleBindings;
  const deepCursor = (await page({ search: emailOf(100) })).pageInfo.endCursor;
  const finds = async (search, count) => assert.equal((await gql(SEARCH, { search })).users.nodes.length, count);
  return {
    firstPage: async () => assert.equal((await page({})).nodes.length, 50),
    deepPage: async () => assert.equal((await page({ after: deepCursor })).nodes.length, 50),
    searchByAddress: () => finds(emailOf(pick(users)), 1),
    searchByPart: () => finds(emailOf(pick(users)).slice(1, 9), 1),
    searchMatchingAll: () => finds('example.com', 50),
    bindingsByAddress: async () => assert.equal((await page({ search: emailOf(pick(users)) })).nodes.length, 1),
  };
}

export async function lists(engine) {
  const [small, large] = [await listWork(engine, 10_000), await listWork(engine, 1_000_000)];
  const results = {};
  for (const name of Object.keys(small)) {
    const ms = await medianMs({ tenThousand: small[name], million: large[name] }, 51);
    results[name] = { ...ms, ratio: round(ms.million / ms.tenThousand) };
  }
  return results;
}

/** Imports into a new database, while asking for a decision every 20 ms. */
async function importOnce(engine, rows) {
  const users = 1000;
  const server = await startGrantline(engine, usualData(users));
  const key = await server.newKey(MEASURED);
  async function run(count, prefix) {
    const lines = range(count).map(
      (row) => `${prefix}${emailOf(row)},${roleName(row % ROLES)},Ticket ${row},2090-01-31`,
    );
    const report = await server.post(
      `/authsec/resource-servers/${MEASURED}/role-bindings/import`,
      ['email,role,note,expires_at', ...lines].join('\n'),
    );
    assert.equal(report.created, count);
  }
  await run(2000, 'warm.');
  const waits = [];
  let residentBytes = 0;
  const importing = timed(() => run(rows, 'new.'));
  await repeatDuring(importing, async () => {
    const [user, tool] = [pick(users), pick(TOOLS)];
    const ask = () => server.post(`/pdp/${MEASURED}/access/v1/evaluation`, grantlineCall(subjectOf(user), tool), key);
    waits.push(await timed(async () => assert.equal((await ask()).decision, isAllowed(user, tool))));
    if (waits.length % 10 === 1)
      residentBytes = Math.max(residentBytes, await server.metric('process_resident_memory_bytes'));
    await sleep(20);
  });
  return {
    seconds: round((await importing) / 1000),
    decisions: waits.length,
    medianDecisionMs: round(median(waits)),
    slowestDecisionMs: round(Math.max(...waits)),
    peakResidentMb: round(residentBytes / 2 ** 20),
  };
}

export async function imports(engine) {
  const runs = { tenThousand: [], hundredThousand: [] };
  for (let index = 0; index < 3; index++) {
    runs.tenThousand.push(await withCleanup(() => importOnce(engine, 10_000)));
    runs.hundredThousand.push(await withCleanup(() => importOnce(engine, 100_000)));
  }
  const [tenThousand, hundredThousand] = Object.values(runs).map(
    (all) => all.toSorted((a, b) => a.seconds - b.seconds)[1],
  );
  return { ratio: round(hundredThousand.seconds / tenThousand.seconds), tenThousand, hundredThousand };
}

const WIDE = {
  scopes: range(10_000).map((index) => ({ name: `s${index}` })),
  tools: range(10_000).map((index) => ({ name: `t${index}`, requires: [[`s${index}`]] })),
  roles: range(400).map((role) => ({
    name: roleName(role),
    scopes: range(200).map((step) => `s${(role * 25 + step) % 10_000}`),
  })),
};

/** Each user has two roles, in 1,200 distinct sets however many users there are. */
async function foresightWith(engine, users) {
  const server = await startGrantline(engine, async (admin) => {
    await addServer(admin, 'wide', WIDE, roleName(0));
    await inBulk(admin, ['users', 'role_bindings'], async () => {
      await addUsers(admin, users);
      await addBindings(admin, 'wide', { users, roleSql: 'n % 400' });
      await addBindings(admin, 'wide', { users, roleSql: '(n % 400 + 100 + 50 * (n / 400 % 3)) % 400' });
    });
  });
  const id = await server.roleId('wide', roleName(0));
  const impact = (change) => async () => {
    const query =
      'query ($change: ProposedChange!) { changeImpact(resourceServerId: "wide", change: $change) { usersLosing toolsLost } }';
    assert.ok((await server.gql(query, { change })).changeImpact.usersLosing > 0);
  };
  return medianMs(
    {
      previewMs: () =>
        server.gql('{ resourceServer(id: "wide") { policyPreview { allowedTools toolCounts { allowed } } } }'),
      roleEditMs: impact({ updateRole: { id, scopes: ['s5000'] } }),
      everyRoleEditedMs: impact({
        applyCatalog: {
          resourceServerId: 'wide',
          roles: WIDE.roles.map(({ name, scopes }) => ({ name, scopes: scopes.slice(10) })),
        },
      }),
    },
    5,
  );
}

export async function foresight(engine) {
  return {
    tenThousandUsers: await withCleanup(() => foresightWith(engine, 10_000)),
    hundredThousandUsers: await withCleanup(() => foresightWith(engine, 100_000)),
  };
}
