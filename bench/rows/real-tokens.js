import { setTimeout as sleep } from 'node:timers/promises';
import { startCerbos } from '../cerbos.js';
import { MEASURED } from '../dataset.js';
import { startGrantline } from '../grantline.js';
import { compare, over } from '../measure.js';
import { startConstant } from '../processes.js';
import { POLICY } from '../real/cerbos-policy.js';
import { realData } from '../real/seed.js';

export const REAL_USERS = 50_000;

/** Lets the call log finish, so that its last write does not slow the next side's round. */
const settle = (running) => running.then(() => sleep(700));

export async function startReal(engine, users = REAL_USERS, env = {}) {
  const server = await startGrantline(engine, realData(users), env);
  const token = await server.newKey(MEASURED);
  return { server, target: { port: server.port, token, users, workload: 'realCall', during: settle } };
}

export async function realTokens(engine) {
  const { server, target } = await startReal(engine);
  const other = { ...target, during: undefined };
  const cerbos = { ...other, port: (await startCerbos(POLICY)).port, dialect: 'cerbos' };
  const results = await compare({
    grantline: target,
    cerbos,
    constant: { ...other, port: (await startConstant('http')).port, constant: true },
    grantlineAlone: { ...target, connections: 1 },
    cerbosAlone: { ...cerbos, connections: 1 },
  });
  return {
    decisionsOverCerbos: over(results.grantline, results.cerbos),
    oneConnectionOverCerbos: over(results.grantlineAlone, results.cerbosAlone),
    shareOfConstant: over(results.grantline, results.constant),
    callsDropped: await server.metric('grantline_calls_dropped_total'),
    ...results,
  };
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
  };
}
