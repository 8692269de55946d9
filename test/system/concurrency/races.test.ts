import { isDeepStrictEqual } from 'node:util';
import { beforeEach, describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { enabledServer, held, outcome, someone } from '../../support/fixtures.js';
import { setLimits } from '../../support/limits.js';
import { DeleteRole, DeleteServer, EditRole, Erase, ImportCsv, Offboard } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { auditOf } from '../../support/queries.js';
import { newServer, type Server } from '../../support/scenario.js';
import { POSTGRES_URL } from '../../support/storage.js';
import { closeGate, installCommitGate, overlap } from './gate.js';

type Person = ReturnType<typeof someone>;
type Step = (server: Server, person: Person) => Promise<unknown>;

// The embedded engine has one connection, so nothing can race on it.
if (!POSTGRES_URL) test.skip('races need PostgreSQL: npm run test:system:postgres');
else
  describe('rule 9', async () => {
    const app = await useApp({ GRANTLINE_DB_POOL_SIZE: '20' });
    // So that each call stays in the queue for its lock, where the gate can see it.
    beforeEach(() => setLimits({ loginLockMs: 30_000, changeLockMs: 30_000, importLockMs: 30_000 }));
    await installCommitGate(app);
    const roles = ['editor', 'blocked'].map((name) => ({ name, scopes: [] }));
    const importRow = async (server: Server, csv: string) =>
      expect((await app.gql(ImportCsv, { id: server.id, csv })).importExceptions.applied).toBe(true);
    const deleteEditor: Step = async (server) =>
      app.gql(DeleteRole, { id: await server.roleId('editor'), removeBindings: true });
    const waitingEditor: Step = (server, { email }) => server.add({ email }, 'editor');

    type Race = [name: string, change: Step, prepare?: Step];
    const EXCEPTIONS: Race[] = [
      ['an exception by subject', (server, { subject }) => server.add(subject, 'editor')],
      ['an exception for the default role', (server, { subject }) => server.add(subject, 'viewer')],
      ['an exception by e-mail', waitingEditor],
      ['a block by subject', (server, { subject }) => server.add(subject, 'blocked', { replaceDefault: true })],
      ['a block by e-mail', (server, { email }) => server.add({ email }, 'blocked', { replaceDefault: true })],
      ['an import by subject', (server, { subject }) => importRow(server, `subject,role\n${subject},viewer`)],
      ['an import by e-mail', (server, { email }) => importRow(server, `email,role\n${email},editor`)],
    ];
    const OTHER_CHANGES: Race[] = [
      ['a suspension by subject', (_, { subject }) => suspend(app, subject)],
      ['a suspension by e-mail', (_, { email }) => suspend(app, { email })],
      ['a suspension on the server', ({ id }, { subject }) => suspend(app, subject, { resourceServerId: id })],
      ['offboarding', (_, { subject }) => app.gql(Offboard, { user: { subject } })],
      [
        'erasing',
        (_, { subject }) => app.gql(Erase, { user: { subject } }),
        (server, { subject }) => server.add(subject, 'editor'),
      ],
      ['disabling the policy', (server) => server.setPolicy({ enabled: false })],
      ['a new default role', async (server) => server.setPolicy({ defaultRoleId: await server.roleId('editor') })],
      [
        'removing the grant that it claims',
        async (server) => server.remove((await server.bindings())[0]!),
        waitingEditor,
      ],
      ['deleting the role that it claims', deleteEditor, waitingEditor],
      ['deleting the role that the user holds', deleteEditor, (server, { subject }) => server.add(subject, 'editor')],
      ['deleting the server', (server) => app.gql(DeleteServer, { id: server.id })],
    ];

    describe.each([
      ['new', [...EXCEPTIONS, ...OTHER_CHANGES]],
      ['known', [...EXCEPTIONS.slice(0, 3), ...OTHER_CHANGES.slice(0, 2)]],
    ])("a %s user's login ends as if it ran before or after", (user, races) => {
      test.each(races.map(([name, change, prepare]) => [name, { change, prepare }] as const))(
        '%s',
        async (_, { change, prepare }) => {
          async function ending(
            run: (login: () => Promise<unknown>, other: () => Promise<unknown>) => Promise<unknown>,
          ) {
            const [server, person] = [await newServer(app, { roles }), someone()];
            if (user === 'known') await server.login(person.subject, person.verified);
            await server.setPolicy({ enabled: true });
            await prepare?.(server, person);
            let granted, changed;
            await run(
              async () => (granted = await server.login(person.subject, person.verified)),
              async () => (changed = await outcome(change(server, person))),
            );
            const rows = await app.db.prisma.roleBinding.findMany({
              where: { resourceServerId: server.id },
              include: { role: true, user: true },
            });
            const events = (await auditOf(app, { resourceServerId: server.id })).map(({ action }) => action);
            const reason = await server.simulate(person.subject, 'about').then(
              (answer) => answer.reason,
              () => 'no server',
            );
            await outcome(server.setPolicy({ enabled: false }));
            return {
              granted,
              changed,
              events,
              reason,
              rows: rows
                .map((row) => `${row.role.name} ${row.assignmentSource} ${row.user.subject ? 'held' : 'waiting'}`)
                .sort(),
            };
          }
          const serial = [
            await ending((login, other) => login().then(other)),
            await ending((login, other) => other().then(login)),
          ];
          expect(serial.map(({ changed }) => changed)).toEqual(['ok', 'ok']);
          const raced = [
            await ending((login, other) => overlap(app, [login, other])),
            await ending((login, other) => overlap(app, [other, login])),
          ];
          expect(
            raced.filter((end) => !serial.some((one) => isDeepStrictEqual(one, end))),
            JSON.stringify(serial),
          ).toEqual([]);
        },
      );
    });

    test.each([
      [
        'a suspension',
        (subject: string) => suspend(app, subject),
        ['editor manual', 'editor manual'],
        'USER_SUSPENDED',
      ],
      [
        'offboarding',
        (subject: string) => app.gql(Offboard, { user: { subject } }),
        ['', 'editor manual'],
        'USER_SUSPENDED',
      ],
      ['erasing', (subject: string) => app.gql(Erase, { user: { subject } }), ['', 'editor manual'], 'PUBLIC_TOOL'],
    ])('an import that races %s ends as the one that came first left it', async (name, change, endings, reason) => {
      const server = await newServer(app);
      for (const isKnown of name === 'erasing' ? [true] : [true, false]) {
        for (const [order, ending] of endings.entries()) {
          const { subject } = someone();
          if (isKnown) await server.login(subject);
          const calls: (() => Promise<unknown>)[] = [
            () => importRow(server, `subject,role\n${subject},editor`),
            () => change(subject),
          ];
          await overlap(app, order === 0 ? calls : calls.reverse());
          expect([(await held(server, subject)).join(), (await server.simulate(subject, 'about')).reason]).toEqual([
            ending,
            reason,
          ]);
        }
      }
    });

    test('parallel logins of one user make one row and one event, and one of them is the first', async () => {
      const [server, { subject }] = [await enabledServer(app), someone()];
      expect(
        (
          await overlap(
            app,
            new Array(6).fill(() => server.login(subject)),
          )
        ).flat(),
      ).toEqual(['viewer']);
      expect(await held(server, subject)).toEqual(['viewer default']);
      expect((await auditOf(app, { user: { subject } })).map(({ action }) => action)).toEqual([
        'user.first_login',
        'binding.created',
      ]);
    });

    test('of two subjects that verify one address at once, one gets its grants', async () => {
      const [server, one, two] = [await enabledServer(app), someone(), someone()];
      await waitingEditor(server, one);
      await overlap(
        app,
        [one, two].map(
          ({ subject }) =>
            () =>
              server.login(subject, one.verified),
        ),
      );
      expect([await held(server, one.subject), await held(server, two.subject)]).toEqual([
        ['editor manual'],
        ['viewer default'],
      ]);
    });

    test('of two edits with one expectedVersion, and of two equal exceptions, the later is a conflict', async () => {
      const [server, { email }] = [await newServer(app), someone()];
      const roleIds = [await server.roleId('editor'), await server.roleId('owner')];
      const edits = [
        (index: number) => server.setPolicy({ defaultRoleId: roleIds[index], expectedVersion: 1 }),
        (index: number) =>
          app.gql(EditRole, { input: { id: roleIds[0]!, description: `Edit ${index}`, expectedVersion: 1 } }),
        () => server.add({ email }, 'editor'),
      ];
      for (const edit of edits)
        expect(
          await overlap(
            app,
            [0, 1].map((index) => () => outcome(edit(index))),
          ),
        ).toEqual(['ok', 'CONFLICT']);
      expect(await server.setPolicy({})).toMatchObject({ version: 2, defaultRole: { name: 'editor' } });
    });

    test('a role is not deleted under an exception or a policy that is just taking it', async () => {
      const server = await newServer(app);
      const [editor, owner] = [await server.roleId('editor'), await server.roleId('owner')];
      const remove = (id: string) => () => outcome(app.gql(DeleteRole, { id }));
      expect(await overlap(app, [() => outcome(server.add('ann', 'editor')), remove(editor)])).toEqual([
        'ok',
        'CONFLICT',
      ]);
      expect(await overlap(app, [remove(owner), () => outcome(server.setPolicy({ defaultRoleId: owner }))])).toEqual([
        'ok',
        'BAD_USER_INPUT',
      ]);
    });

    test("while one user's row is locked, only that user's login waits", async () => {
      const [server, locked, other] = [await enabledServer(app), someone(), someone()];
      await server.add(locked.subject, 'editor');
      const gate = await closeGate(app, 'SELECT 1 FROM users WHERE subject = $1 FOR UPDATE', [locked.subject]);
      const blocked = server.login(locked.subject, locked.verified);
      await gate.untilWaiting(1);
      expect(await server.login(other.subject, other.verified)).toEqual(['viewer']);
      await gate.untilWaiting(1);
      await gate.open();
      expect(await blocked).toEqual([]);
    });
  });
