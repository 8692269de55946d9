// Catalogs go through the product's use cases. Users and bindings are written in SQL, which is quicker at a million.
import { applyCatalog } from '../dist/modules/catalog/edits.js';
import { getPolicy, updatePolicy } from '../dist/modules/grants/policy/policy.js';
import { registerServer } from '../dist/modules/servers/servers.js';
import { CATALOG, EVERYWHERE_USERS, MEASURED, range, roleName, ROLES, SCRAMBLE_SQL, SERVERS } from './dataset.js';

const idSql = (prefix, number) => `('${prefix}' || lpad(to_hex(${number}), 24, '0'))::uuid`;
export const USER_ID = idSql('01000000', 'n');

export async function addServer(admin, slug, catalog, defaultRole) {
  await registerServer(admin, { slug, name: slug, resourceUri: `https://${slug}.example/mcp` });
  if (catalog) await applyCatalog(admin, { resourceServerId: slug, ...catalog });
  if (!defaultRole) return;
  const defaultRoleId = (await getPolicy(admin, slug)).catalog.entries.role.get(defaultRole).id;
  await updatePolicy(admin, { resourceServerId: slug, enabled: true, defaultRoleId });
}

/**
 * Fills tables without their triggers and foreign keys, and builds their indexes afterwards: ten million users then take
 * minutes, not an hour. A row that neither searches nor adds users can do without the indexes for `search`.
 */
export async function inBulk({ store: { db } }, tables, fill, { search = true } = {}) {
  const run = (statement) => db.prisma.$executeRawUnsafe(statement);
  const indexes = await db.prisma.$queryRaw`
    SELECT indexname::text AS name, indexdef AS definition FROM pg_indexes
    WHERE tablename::text = ANY(${tables}) AND indexname NOT LIKE '%_pkey'`;
  for (const setting of [
    'statement_timeout = 0',
    `maintenance_work_mem = '256MB'`,
    'session_replication_role = replica',
    'grantline.stamped = on',
  ])
    await run(`SET ${setting}`);
  for (const { name } of indexes) await run(`DROP INDEX ${name}`);
  await fill();
  for (const { definition } of indexes) if (search || !definition.includes('USING gin')) await run(definition);
  for (const setting of ['session_replication_role', 'grantline.stamped']) await run(`RESET ${setting}`);
}

export function addUsers({ store }, users) {
  return store.db.prisma.$executeRawUnsafe(`
    INSERT INTO users (id, subject, email, email_key, search_text, created_at, first_login_at)
    SELECT ${USER_ID}, 'idp|' || tag, email, email, 'idp|' || tag || E'\\n' || email, now(), now()
    FROM generate_series(0::bigint, ${users - 1}) n, LATERAL (SELECT ${SCRAMBLE_SQL} AS tag) t,
      LATERAL (SELECT 'm' || tag || '@example.com' AS email) e`);
}

let batches = 0;

/** Binds every `step`th of the first `users` to the role whose number `roleSql` gives for user `n`. */
export function addBindings({ store }, slug, { users, step = 1, roleSql, source = 'manual' }) {
  const prefix = `01${(++batches).toString(16).padStart(6, '0')}`;
  return store.db.prisma.$executeRawUnsafe(`
    INSERT INTO role_bindings (id, user_id, subject, role_id, resource_server_id, assignment_source, assignment_metadata, valid_from)
    SELECT ${idSql(prefix, 'n')}, ${USER_ID}, 'idp|' || ${SCRAMBLE_SQL}, r.id, r.resource_server_id, '${source}',
      '{"assigned_by": "benchmark", "assigned_at": "2030-01-01T00:00:00.000Z"}', now()
    FROM generate_series(0::bigint, ${users - 1}, ${step}) n
    JOIN roles r ON r.name = 'role-' || (${roleSql})
      AND r.resource_server_id = (SELECT id FROM resource_servers WHERE slug = '${slug}')
    ORDER BY n`);
}

/** Puts `users` users, from number `from` on, in each of these new groups: by their tokens for one server, or everywhere. */
export async function addGroups({ store }, names, { users, from = 0, slug }) {
  await store.db.prisma.$executeRawUnsafe(
    `WITH added AS (
       INSERT INTO groups (id, name, search_text) SELECT gen_random_uuid(), name, name FROM unnest($1::text[]) name RETURNING id
     )
     INSERT INTO group_memberships (id, user_id, group_id, source, resource_server_id, valid_from)
     SELECT gen_random_uuid(), ${USER_ID}, added.id, '${slug ? 'token' : 'login'}',
       (SELECT id FROM resource_servers WHERE slug = '${slug}'), now()
     FROM generate_series(${from}::bigint, ${from + users - 1}) n, added ORDER BY n`,
    names,
  );
}

export const scimIdOf = (n) => `02000000-0000-0000-0000-${n.toString(16).padStart(12, '0')}`;

/** Users as the directory leaves them: `user-N@example.com`, with the SCIM id `scimIdOf(N)`. They have not logged in. */
export function addDirectoryUsers({ store }, users) {
  return store.db.prisma.$executeRawUnsafe(`
    WITH person AS (
      SELECT n, 'id-' || n AS subject, 'user-' || n || '@example.com' AS name FROM generate_series(0::bigint, ${users - 1}) n
    ), added AS (
      INSERT INTO users (id, subject, search_text, created_at) SELECT ${USER_ID}, subject, subject, now() FROM person
    )
    INSERT INTO directory_users (id, user_id, user_name_key, external_id, addresses, attributes, created_at, modified_at)
    SELECT ${idSql('02000000', 'n')}, ${USER_ID}, name, subject, '{}',
      jsonb_build_object('userName', name, 'externalId', subject), now(), now() FROM person`);
}

/** A group of the directory's, with its first `users` users. */
export function addDirectoryGroup({ store }, id, users) {
  return store.db.prisma.$executeRawUnsafe(`
    WITH added AS (
      INSERT INTO groups (id, name, search_text, provisioned_at, modified_at) VALUES ('${id}', '${id}', '${id}', now(), now())
    )
    INSERT INTO group_memberships (id, user_id, group_id, source, valid_from)
    SELECT gen_random_uuid(), ${USER_ID}, '${id}', 'scim', now() FROM generate_series(0::bigint, ${users - 1}) n`);
}

export const usualData = (users) => async (admin) => {
  const slugs = range(SERVERS).map((server) => `server-${server}`);
  for (const slug of slugs) await addServer(admin, slug, CATALOG, roleName(0));
  await inBulk(admin, ['users', 'role_bindings'], async () => {
    await addUsers(admin, users);
    for (const slug of slugs) {
      const bound = slug === MEASURED ? users : Math.min(users, EVERYWHERE_USERS);
      await addBindings(admin, slug, { users: bound, roleSql: `n % ${ROLES}`, source: 'default_policy' });
    }
    await addBindings(admin, MEASURED, { users, step: 5, roleSql: `(n + 7) % ${ROLES}` });
  });
};
