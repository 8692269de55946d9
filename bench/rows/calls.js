import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { MEASURED, pick, roleName, SCRAMBLE_SQL, subjectOf, toolName, TOOLS } from '../dataset.js';
import { startGrantline } from '../grantline.js';
import { compare, medianMs, over, round, timed } from '../measure.js';
import { usualData } from '../seed.js';
import { grantlineCall } from '../workloads.js';
import { REAL_USERS, startReal } from './real-tokens.js';

/** Long enough for what is written after a round to be a small part of it. */
const ROUND_SECONDS = 4;

export async function logging(engine) {
  const { server, target } = await startReal(engine);
  const unlogged = (await startReal(engine, REAL_USERS, { GRANTLINE_CALL_LOG_DAYS: '0' })).target;
  const results = await compare({ on: target, off: unlogged }, ROUND_SECONDS);
  const { resourceServer, callLog } = await server.gql(
    `{ resourceServer(id: "${MEASURED}") { calls(first: 0) { totalCount } } callLog { dropped } }`,
  );
  const counts = { decided: await server.metric('grantline_decisions_total'), logged: resourceServer.calls.totalCount };
  return { shareOfUnlogged: over(results.on, results.off), ...counts, ...callLog, ...results };
}

const CALLERS = 2_000;
const [KEPT_DAYS, SEEDED_DAYS] = [30, 34];

/** `kept` calls over the last 30 days, a tenth of them refused, and four days more for the server to trim as it starts. */
const withCalls = (kept) => async (admin) => {
  await usualData(CALLERS)(admin);
  const total = Math.round((kept * SEEDED_DAYS) / KEPT_DAYS);
  const statements = [
    'SET statement_timeout = 0',
    `SET maintenance_work_mem = '256MB'`,
    `SET work_mem = '256MB'`,
    'DROP INDEX calls_subject_idx',
    `INSERT INTO calls (id, occurred_at, resource_server_id, outcome, subject, client_id, tool, reason)
     SELECT i, now() - interval '${SEEDED_DAYS} days' * (1 - i::float8 / ${total}),
       (SELECT id FROM resource_servers WHERE slug = '${MEASURED}'), CASE WHEN refused THEN 'refused' ELSE 'allowed' END::call_outcome,
       'idp|' || ${SCRAMBLE_SQL}, 'desktop', 'tool_' || tool, CASE WHEN refused THEN 'ROLE_LACKS_SCOPE' ELSE 'ALLOWED' END
     FROM (
       SELECT i, floor(random() * ${CALLERS})::bigint AS n, floor(random() * ${TOOLS}) AS tool, random() < 0.1 AS refused
       FROM generate_series(1, ${total}) i
     ) drawn`,
    'CREATE INDEX calls_subject_idx ON calls (subject, occurred_at, resource_server_id, outcome, tool)',
    `INSERT INTO call_hours SELECT resource_server_id, date_trunc('hour', occurred_at), tool, outcome, count(*), max(occurred_at)
     FROM calls GROUP BY 1, 2, 3, 4 ORDER BY 2`,
    `INSERT INTO call_denials SELECT resource_server_id, date_trunc('day', occurred_at), subject, outcome, count(*)
     FROM calls WHERE outcome = 'refused' GROUP BY 1, 2, 3, 4 ORDER BY 2`,
    `INSERT INTO call_log (complete_from, last_id) VALUES (now() - interval '${SEEDED_DAYS} days', ${total})`,
  ];
  for (const statement of statements) await admin.store.db.prisma.$executeRawUnsafe(statement);
};

/** Asks for a decision every 10 ms until the server has trimmed its log. */
async function duringTrim(server) {
  const key = await server.newKey(MEASURED);
  const decide = () =>
    server.post(`/pdp/${MEASURED}/access/v1/evaluation`, grantlineCall(subjectOf(pick(CALLERS)), 0), key);
  const started = performance.now();
  await decide();
  const times = [];
  do {
    for (let probe = 0; probe < 20; probe++) times.push((await Promise.all([timed(decide), sleep(10)]))[0]);
  } while ((await server.metric('grantline_jobs_queued')) > 0);
  return { seconds: round((performance.now() - started) / 1000), slowestDecisionMs: round(Math.max(...times)) };
}

const PAGE = 'nodes { occurredAt tool allowed reason clientId user { name } }';
const summary = (days) =>
  `callSummary(days: ${days}) { hours { start allowed observed refused } deniedTools(first: 5) { nodes { tool refused } } deniedUsers(first: 5) { nodes { user { name } refused } } }`;

const TAB_QUERIES = {
  summaryOfWeek: () => summary(7),
  summaryOfMonth: () => summary(30),
  newest: () => `calls { totalCount ${PAGE} }`,
  refused: () => `calls(allowed: false) { totalCount ${PAGE} }`,
  ofTool: () => `calls(tool: "${toolName(pick(TOOLS))}") { totalCount ${PAGE} }`,
  refusedOfTool: () => `calls(tool: "${toolName(pick(TOOLS))}", allowed: false) { totalCount ${PAGE} }`,
  ofUser: () => `calls(user: { subject: "${subjectOf(pick(CALLERS))}" }) { totalCount ${PAGE} }`,
};

export async function callQueries(engine) {
  const sizes = engine === 'postgres' ? [1_000_000, 10_000_000] : [100_000, 1_000_000];
  const small = await startGrantline(engine, withCalls(sizes[0]));
  const large = await startGrantline(engine, withCalls(sizes[1]));
  const result = { sizes, trim: await duringTrim(large) };
  for (const [name, fields] of Object.entries(TAB_QUERIES)) {
    const askOf = (server) => () => server.gql(`{ resourceServer(id: "${MEASURED}") { ${fields()} } }`);
    const ms = await medianMs({ small: askOf(small), large: askOf(large) }, 7);
    result[name] = { ...ms, ratio: round(ms.large / ms.small) };
  }
  const change = `{ updateRole: { id: "${await large.roleId(MEASURED, roleName(1))}", scopes: [] } }`;
  const replay = `{ changeImpact(resourceServerId: "${MEASURED}", change: ${change}) { calls { newlyRefused } } }`;
  result.replayMs = round(
    await timed(async () => assert.ok((await large.gql(replay)).changeImpact.calls.newlyRefused > 0)),
  );
  return result;
}
