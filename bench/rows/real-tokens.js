import { totalmem } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { startCerbos } from '../cerbos.js';
import { MEASURED, range, roleName, subjectOf } from '../dataset.js';
import { startGrantline } from '../grantline.js';
import { compare, over, repeatDuring, startLoad } from '../measure.js';
import { startConstant } from '../processes.js';
import { POLICY } from '../real/cerbos-policy.js';
import { realData } from '../real/seed.js';

export const REAL_USERS = 50_000;
const USERS_IN_A_BATCH = 1_000;
const CHANGE_EVERY_MS = 500;
const SECONDS_TO_FILL_BUFFERS = 120;

/** Lets the call log finish, so that its last write does not slow the next side's round. */
const settle = (running) => running.then(() => sleep(700));

export async function startReal(engine, users = REAL_USERS, env = {}) {
  const server = await startGrantline(engine, realData(users), env);
  const token = await server.newKey(MEASURED);
  return { server, target: { port: server.port, token, users, workload: 'realCall', during: settle } };
}

/** Asks about every user once, as a server that has been running would have been. */
async function meetEveryone(server, { token, users }) {
  const question = { action: { name: 'initialize' }, resource: { type: 'mcp_server', id: MEASURED } };
  for (let first = 0; first < users; first += USERS_IN_A_BATCH) {
    const evaluations = range(USERS_IN_A_BATCH).map((n) => ({ subject: { type: 'user', id: subjectOf(first + n) } }));
    await server.post(`/pdp/${MEASURED}/access/v1/evaluations`, { ...question, evaluations }, token);
  }
}

/** The target while one user's access changes twice a second. */
async function whileChanging(server, target) {
  const roleId = await server.roleId(MEASURED, roleName(0));
  let added = 0;
  const add = () =>
    server.gql('mutation ($input: AddExceptionInput!) { addException(input: $input) { id } }', {
      input: { resourceServerId: MEASURED, user: { subject: `newcomer-${added++}` }, roleId },
    });
  const during = (running) => settle(repeatDuring(running, () => Promise.all([add(), sleep(CHANGE_EVERY_MS)])));
  return { ...target, during };
}

export async function realTokens(engine) {
  const { server, target } = await startReal(engine);
  await meetEveryone(server, target);
  const changing = await whileChanging(server, target);
  const other = { ...target, during: undefined };
  const cerbos = { ...other, port: (await startCerbos(POLICY)).port, dialect: 'cerbos' };
  const results = await compare({
    grantline: target,
    changing,
    cerbos,
    constant: { ...other, port: (await startConstant('http')).port, constant: true },
    grantlineAlone: { ...target, connections: 1 },
    changingAlone: { ...changing, connections: 1 },
    cerbosAlone: { ...cerbos, connections: 1 },
  });
  return {
    decisionsOverCerbos: over(results.grantline, results.cerbos),
    oneConnectionOverCerbos: over(results.grantlineAlone, results.cerbosAlone),
    whileChanging: {
      decisionsOverCerbos: over(results.changing, results.cerbos),
      oneConnectionOverCerbos: over(results.changingAlone, results.cerbosAlone),
    },
    shareOfConstant: over(results.grantline, results.constant),
    callsDropped: await server.metric('grantline_calls_dropped_total'),
    ...results,
  };
}

/** Both sides again with a quarter of the machine's memory as buffers, which PostgreSQL's manual suggests. */
async function withLargeBuffers(few, many) {
  const buffers = `${Math.round(totalmem() / 4 / 2 ** 20)}MB`;
  for (const { server } of [few, many]) await server.restartPostgres({ shared_buffers: buffers });
  await startLoad()(many.target, SECONDS_TO_FILL_BUFFERS);
  const results = await compare({ few: few.target, many: many.target });
  return { buffers, shareOfFew: over(results.many, results.few), ...results };
}

export async function manyUsers(engine) {
  const users = [100_000, engine === 'postgres' ? 10_000_000 : 1_000_000];
  const [few, many] = [await startReal(engine, users[0]), await startReal(engine, users[1])];
  const results = await compare({ few: few.target, many: many.target });
  const residentMb = Math.round((await many.server.metric('process_resident_memory_bytes')) / 2 ** 20);
  return {
    users,
    shareOfFew: over(results.many, results.few),
    residentMb,
    startSeconds: many.server.startSeconds,
    ...results,
    ...(engine === 'postgres' && { withLargeBuffers: await withLargeBuffers(few, many) }),
  };
}
