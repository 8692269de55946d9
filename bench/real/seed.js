import { addGroupRule } from '../../dist/modules/grants/group-rules/group-rules.js';
import { MEASURED, range, roleName, SCRAMBLE_SQL } from '../dataset.js';
import { addBindings, addServer, addUsers, inBulk, USER_ID } from '../seed.js';
import { CATALOG } from './catalog.js';
import { EXCEPTION_EVERY, GROUP_SQL, GROUPS, GROUPS_EACH, RULED_GROUPS, SUSPENDED_EVERY } from './people.js';

const groupId = (number) => `('03000000' || lpad(to_hex(${number}), 24, '0'))::uuid`;

export const realData = (users) => async (admin) => {
  const { prisma } = admin.store.db;
  const everyUser = (step = 1) => `generate_series(0::bigint, ${users - 1}, ${step}) n`;
  await addServer(admin, MEASURED, CATALOG, roleName(0));
  await prisma.$executeRawUnsafe(`
    INSERT INTO groups (id, name, search_text)
    SELECT ${groupId('n')}, 'group-' || n, 'group-' || n FROM generate_series(0, ${GROUPS - 1}) n`);
  const { id: roleId } = await prisma.role.findFirst({ where: { name: roleName(1) } });
  for (const group of range(RULED_GROUPS))
    await addGroupRule(admin, { resourceServerId: MEASURED, group: `group-${group}`, roleId });

  async function fill() {
    await addUsers(admin, users);
    await addBindings(admin, MEASURED, { users, roleSql: '0', source: 'default_policy' });
    await addBindings(admin, MEASURED, { users, step: EXCEPTION_EVERY, roleSql: '2' });
    await prisma.$executeRawUnsafe(`
      INSERT INTO group_memberships (id, user_id, group_id, source, valid_from)
      SELECT ('04' || lpad(to_hex(n * ${GROUPS_EACH} + place), 30, '0'))::uuid, ${USER_ID}, ${groupId(GROUP_SQL)}, 'login', now()
      FROM ${everyUser()}, LATERAL generate_series(n - n, ${GROUPS_EACH - 1}) place`);
    await prisma.$executeRawUnsafe(`
      INSERT INTO membership_stamps (user_id, subject, stamp)
      SELECT ${USER_ID}, 'idp|' || ${SCRAMBLE_SQL}, hashint8extended(n, 0) FROM ${everyUser()}`);
    await prisma.$executeRawUnsafe(`
      INSERT INTO suspensions (id, user_id, subject, source, created_by, created_at)
      SELECT gen_random_uuid(), ${USER_ID}, 'idp|' || ${SCRAMBLE_SQL}, 'admin', 'benchmark', now()
      FROM ${everyUser(SUSPENDED_EVERY)}`);
  }
  const tables = ['users', 'role_bindings', 'group_memberships', 'membership_stamps', 'suspensions'];
  await inBulk(admin, tables, fill, { search: false });
};
