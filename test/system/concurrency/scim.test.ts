import { beforeEach, describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { testServer } from '../../support/cleanup.js';
import { SCIM_ENV } from '../../support/credentials.js';
import { enabledServer, held, someone } from '../../support/fixtures.js';
import { setLimits } from '../../support/limits.js';
import { Erase } from '../../support/mutations.js';
import { toolCall } from '../../support/scenario.js';
import { directoryOn, refs, unique, workAddress } from '../../support/scim.js';
import { POSTGRES_URL } from '../../support/storage.js';
import { installCommitGate, overlap } from './gate.js';

type Call = () => Promise<unknown>;

if (!POSTGRES_URL) test.skip('races need PostgreSQL: npm run test:system:postgres');
else
  describe('the directory', async () => {
    const app = await useApp({ ...SCIM_ENV, GRANTLINE_DB_POOL_SIZE: '20' });
    beforeEach(() => setLimits({ loginLockMs: 30_000, changeLockMs: 30_000 }));
    await installCommitGate(app);
    const { send, ok, get, patch, tryPatch, setActive, addUser, addGroup, membersOf } = directoryOn(app);
    const server = await enabledServer(app);
    const scopes = async (subject: string) => (await server.access(subject)).scopes;

    test('closes the very next call on another replica', async () => {
      const [replica, user, { secret }] = [
        await testServer(app.storage.env),
        await addUser(),
        await server.createKey(),
      ];
      const json = toolCall(user.externalId, 'about');
      for (const active of Array.from({ length: 20 }, (_, round) => round % 2 === 0)) {
        await setActive(user.path, active);
        expect((await replica.http('POST', `${server.pdp}/evaluation`, { token: secret, json })).body.decision).toBe(
          active,
        );
      }
      expect((await directoryOn(replica).send('GET', '/Users')).body.detail).toContain('SCIM is off');
    });

    describe.each(['first', 'second'])('coming %s', (place) => {
      const race = (scim: Call, other: Call) => overlap(app, place === 'first' ? [scim, other] : [other, scim]);

      test('makes one user with their first login, who claims what waits once', async () => {
        const { subject, email, verified } = someone();
        await server.add({ email }, 'editor');
        await race(
          () => addUser(subject, workAddress(email)),
          () => server.login(subject, verified),
        );
        expect(await held(server, subject)).toEqual(['editor manual']);
      });

      test('makes one group with a login that brings its external ID', async () => {
        const [name, externalId, { subject }] = [unique('name'), unique('guid'), someone()];
        await server.addRule(name, 'editor');
        await race(
          () => addGroup(name, [], { externalId }),
          () => server.login(subject, { groups: [externalId] }),
        );
        expect(await scopes(subject)).toEqual(['read', 'write']);
      });

      test('leaves a deleted group no member and no rule', async () => {
        const others = [
          (group: string) => server.login(someone().subject, { groups: [group] }),
          (group: string) => server.addRule(group, 'editor'),
        ];
        for (const other of others) {
          const { id: groupId, path, displayName } = await addGroup();
          await race(
            () => ok('DELETE', path),
            () => other(displayName),
          );
          const { groupMembership, groupRule } = app.db.prisma;
          expect(await groupMembership.count({ where: { groupId } })).toBe(0);
          expect(await groupRule.count({ where: { groupId, endedAt: null } })).toBe(0);
        }
      });

      test('leaves an erased user in no group', async () => {
        const [user, group] = [await addUser(), await addGroup()];
        await race(
          () => tryPatch(group.path, { op: 'add', path: 'members', value: refs([user]) }),
          () => app.gql(Erase, { user: { subject: user.externalId } }),
        );
        expect(await app.db.prisma.groupMembership.count({ where: { groupId: group.id } })).toBe(0);
      });

      test('takes a binding that is being added to the new subject', async () => {
        const [user, value] = [await addUser(), unique('renamed')];
        const { id } = await app.db.prisma.user.findUniqueOrThrow({ where: { subject: user.externalId } });
        await race(
          () => patch(user.path, { op: 'replace', path: 'externalId', value }),
          () => server.add({ id }, 'editor'),
        );
        expect(
          (await app.http('POST', `${server.pdp}/evaluation`, { json: toolCall(value, 'edit_page') })).body.decision,
        ).toBe(true);
      });
    });

    test('loses neither of two patches, and makes one of two equal users', async () => {
      const [user, other, group] = [await addUser(), await addUser(), await addGroup()];
      await overlap(
        app,
        ['title', 'locale'].map((path) => () => patch(user.path, { op: 'add', path, value: 'set' })),
      );
      expect(await get(user.path)).toMatchObject({ title: 'set', locale: 'set' });
      await overlap(
        app,
        [user, other].map((one) => () => patch(group.path, { op: 'replace', path: 'members', value: refs([one]) })),
      );
      expect(await membersOf(group)).toEqual([other.id]);
      const twins = ['twin-1', 'twin-2'].map(
        (externalId) => () => send('POST', '/Users', { externalId, userName: 'twin' }),
      );
      expect((await overlap(app, twins)).map(({ status }) => status)).toEqual([201, 409]);
    });
  });
