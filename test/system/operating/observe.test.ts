import { afterAll, expect, test } from 'vitest';
import { ADMIN, INTERNAL, JWT_SECRET, signJwt } from '../../support/credentials.js';
import { eventually } from '../../support/load.js';
import { spawnServer } from '../../support/process.js';
import { newServer, toolCall } from '../../support/scenario.js';
import { newStorage, POSTGRES_URL, runSql } from '../../support/storage.js';

const PREVIOUS = 'the-internal-token-before-the-rotation';
const storage = await newStorage();
const app = await spawnServer({
  ...storage.env,
  GRANTLINE_LOG_LEVEL: 'debug',
  GRANTLINE_INTERNAL_TOKEN_PREVIOUS: PREVIOUS,
});
afterAll(async () => {
  await app.stop();
  await storage.remove();
});
const server = await newServer(app);
const { secret: key } = await server.createKey();

async function loggedFor(requestId: string) {
  const read = () =>
    app.output.stderr
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .filter((line) => line.requestId === requestId);
  await eventually(() => read().some(({ msg }) => msg === 'request'));
  return read();
}

test('the metrics count decisions, logins, latency and the pool, and name no one', async () => {
  await server.setPolicy({ enabled: true });
  for (let n = 0; n < 3; n++) await server.login('user-1');
  for (const tool of ['get_page', 'get_page', 'edit_page'])
    await app.http('POST', `${server.pdp}/evaluation`, { token: key, json: toolCall('user-1', tool) });
  await app.http('GET', '/user-1');
  await app.http('GET', '/metrics');
  const { body, headers } = await app.http('GET', '/metrics', { token: null });
  expect(headers.get('content-type')).toContain('version=0.0.4');
  expect(body.split('\n')).toEqual(
    expect.arrayContaining([
      'grantline_decisions_total{reason="ALLOWED"} 2',
      'grantline_decisions_total{reason="ROLE_LACKS_SCOPE"} 1',
      'grantline_logins_total{outcome="first"} 1',
      'grantline_logins_total{outcome="returning"} 2',
      'grantline_http_request_duration_seconds_count{route="/pdp/:server/access/v1/evaluation",status="200"} 3',
      'grantline_http_request_duration_seconds_count{route="unknown",status="404"} 1',
      ...(POSTGRES_URL ? ['grantline_db_pool_connections{pool="main",state="waiting"} 0'] : []),
    ]),
  );
  expect(body).not.toMatch(new RegExp(`user-1|get_page|${server.slug}|${server.id}`));
});

test("each request has an ID, the caller's or a new one, in its answer and in a JSON line", async () => {
  const { headers } = await app.http('GET', `${server.rest}/access-policy`);
  const requestId = headers.get('x-request-id')!;
  expect(await loggedFor(requestId)).toEqual([
    {
      level: 'info',
      time: expect.stringMatching(/^\d{4}-.*Z$/),
      requestId: expect.stringMatching(/^[\da-f-]{36}$/),
      method: 'GET',
      route: '/authsec/resource-servers/:id/access-policy',
      status: 200,
      ms: expect.any(Number),
      msg: 'request',
    },
  ]);
  const forged = '","level":"error\\';
  expect((await app.http('GET', '/nowhere', { headers: { 'x-request-id': forged } })).headers.get('x-request-id')).toBe(
    forged,
  );
  expect(await loggedFor(forged)).toMatchObject([{ level: 'info', status: 404 }]);
});

test('during a rotation both internal tokens work, and no other', async () => {
  const loginWith = (token: string) =>
    app.gql('mutation { recordFirstLogin(input: { subject: "user-2" }) { firstLogin } }', {}, token).then(
      () => 'OK',
      ({ code }) => code,
    );
  expect(await Promise.all([INTERNAL, PREVIOUS, `${PREVIOUS}x`].map(loginWith))).toEqual([
    'OK',
    'OK',
    'UNAUTHENTICATED',
  ]);
});

test.runIf(POSTGRES_URL)('an unexpected error is masked, and logged under its request ID', async () => {
  await runSql(storage.env.DATABASE_URL!, 'ALTER TABLE drift_events RENAME TO mislaid');
  const json = { query: `{ resourceServer(id: "${server.id}") { driftEvents { totalCount } } }` };
  const { body, headers } = await app.http('POST', '/graphql', { json });
  expect(body.errors).toMatchObject([{ extensions: { code: 'INTERNAL_SERVER_ERROR' } }]);
  expect(JSON.stringify(body)).not.toContain('drift_events');
  expect((await loggedFor(headers.get('x-request-id')!))[0]).toMatchObject({
    level: 'error',
    error: expect.stringContaining('drift_events'),
  });
});

test('no credential reaches the output, wherever a client puts it', async () => {
  const secrets = [ADMIN, signJwt({ exp: 1 }), INTERNAL, PREVIOUS, key, JWT_SECRET];
  for (const token of secrets) {
    await app.http('GET', `/${token}?access_token=${token}`, { token, headers: { cookie: token } });
    await app.http('POST', `/pdp/${token}/access/v1/evaluation`, { token, body: token });
    await app.http('POST', '/graphql', { token, json: { query: `{ user(ref: { id: "${token}" }) { ${token} } }` } });
    await app.http('PUT', `${server.rest}/access-policy`, { token, json: { default_role_id: token } });
  }
  await app.http('GET', '/healthz', { headers: { 'x-request-id': 'last' } });
  await loggedFor('last');
  for (const secret of [...secrets, storage.env.DATABASE_URL ?? key])
    expect(app.output.stdout + app.output.stderr).not.toContain(secret);
});
