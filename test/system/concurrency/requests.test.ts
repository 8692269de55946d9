import { beforeEach, describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { enabledServer, held, outcome, someone } from '../../support/fixtures.js';
import { setLimits } from '../../support/limits.js';
import { DeleteRole, Erase, Offboard } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { auditOf } from '../../support/queries.js';
import { takingRequests } from '../../support/requests.js';
import { POSTGRES_URL } from '../../support/storage.js';
import { installCommitGate, overlap } from './gate.js';

if (!POSTGRES_URL) test.skip('races need PostgreSQL: npm run test:system:postgres');
else
  describe('requests', async () => {
    const app = await useApp({ GRANTLINE_DB_POOL_SIZE: '20' });
    beforeEach(() => setLimits({ loginLockMs: 30_000, changeLockMs: 30_000 }));
    await installCommitGate(app);
    const race = (...calls: (() => Promise<unknown>)[]) =>
      overlap(
        app,
        calls.map((call) => () => outcome(call())),
      );

    async function asked() {
      const [server, { subject }] = [await takingRequests(app, await enabledServer(app)), someone()];
      const request = await server.ask(subject);
      return { server, subject, request, approve: () => server.approve(request) };
    }

    test('two approvals at once make one exception', async () => {
      const { server, subject, approve } = await asked();
      expect(await race(approve, approve)).toEqual(['ok', 'CONFLICT']);
      expect(await held(server, subject)).toEqual(['editor manual']);
      const actions = (await auditOf(app, { user: { subject } })).map(({ action }) => action);
      expect(actions).toEqual(['request.created', 'binding.created', 'request.approved']);
    });

    test.each<[string, (given: Awaited<ReturnType<typeof asked>>) => Promise<unknown>, string]>([
      ['a withdrawal', ({ server, request, subject }) => server.withdraw(request, subject), 'CONFLICT'],
      ['a suspension', ({ subject }) => suspend(app, subject), 'CONFLICT'],
      ['the end of requests for the role', ({ server }) => server.allow('editor', null), 'CONFLICT'],
      [
        "the role's deletion",
        async ({ server }) => app.gql(DeleteRole, { id: await server.roleId('editor') }),
        'CONFLICT',
      ],
      ['offboarding', ({ subject }) => app.gql(Offboard, { user: { subject } }), 'NOT_FOUND'],
      ['erasing', ({ subject }) => app.gql(Erase, { user: { subject } }), 'NOT_FOUND'],
    ])('an approval just after %s gives nothing', async (_, change, code) => {
      const given = await asked();
      expect(await race(() => change(given), given.approve)).toEqual(['ok', code]);
      expect(await given.server.bindings()).toEqual([]);
    });

    test('a first login just after an approval sees its exception', async () => {
      const { server, subject, approve } = await asked();
      await race(approve, () => server.login(subject));
      expect(await held(server, subject)).toEqual(['editor manual']);
    });

    test("a new member's requests at once are one for each role, within the limit", async () => {
      const [{ server }, { server: other }, { subject }] = [await asked(), await asked(), someone()];
      setLimits({ openRequests: 1 });
      const ask = () => server.ask(subject);
      expect(await race(ask, ask, () => other.ask(subject))).toEqual(['ok', 'ok', 'LIMIT_EXCEEDED']);
      expect(await app.db.prisma.accessRequest.count({ where: { user: { subject } } })).toBe(1);
    });
  });
