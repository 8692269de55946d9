import type { Tx } from '../../platform/db/database.js';
import { bindingsInForce } from './reader.js';

/** Users are grouped by which of `roleIds` they hold, so that each distinct set is decided once. */
export interface Population {
  serverId: string;
  at: Date | null;
  roleIds: readonly string[];
  /** Also count the users who hold none of them. */
  includeOthers: boolean;
}

export interface RoleSet {
  roleIds: string[];
  users: number;
}

export interface Member {
  userId: string;
  subject: string | null;
  roleIds: string[];
}

const HOLDERS = `
  SELECT user_id, string_agg(role_id::text, ',' ORDER BY role_id) AS roles
  FROM ${bindingsInForce('$1::uuid', '$2::timestamptz')} held WHERE role_id = ANY($3::uuid[]) GROUP BY user_id`;

const EVERYONE = `
  SELECT u.id AS user_id, coalesce(holders.roles, '') AS roles FROM users u LEFT JOIN (${HOLDERS}) holders ON holders.user_id = u.id
  WHERE u.created_at <= coalesce($2::timestamptz, 'infinity')
    AND (u.claimed_at IS NULL OR u.claimed_at > $2::timestamptz)`;

const membersOf = ({ includeOthers }: Population): string => (includeOthers ? EVERYONE : HOLDERS);
const parametersOf = ({ serverId, at, roleIds }: Population): unknown[] => [
  serverId,
  at?.toISOString() ?? null,
  roleIds,
];
const split = (roles: string): string[] => (roles === '' ? [] : roles.split(','));

export async function readRoleSets(client: Tx, population: Population): Promise<RoleSet[]> {
  const rows = await client.$queryRawUnsafe<{ roles: string; users: number }[]>(
    `SELECT roles, count(*)::int AS users FROM (${membersOf(population)}) members GROUP BY roles`,
    ...parametersOf(population),
  );
  return rows.map(({ roles, users }) => ({ roleIds: split(roles), users }));
}

export interface MemberPage {
  sets: readonly RoleSet[];
  afterUserId: string | undefined;
  take: number;
  withSubjectOnly?: boolean;
}

/** A page, in ID order, of the users who hold one of `sets`. */
export async function readMembers(client: Tx, population: Population, page: MemberPage): Promise<Member[]> {
  const rows = await client.$queryRawUnsafe<{ userId: string; subject: string | null; roles: string }[]>(
    `SELECT members.user_id AS "userId", person.subject, members.roles
     FROM (${membersOf(population)}) members JOIN users person ON person.id = members.user_id
     WHERE members.roles IN (SELECT json_array_elements_text($4::text::json))
       AND ($5::uuid IS NULL OR members.user_id > $5::uuid) AND (NOT $6::boolean OR person.subject IS NOT NULL)
     ORDER BY members.user_id LIMIT $7::int`,
    ...parametersOf(population),
    JSON.stringify(page.sets.map((set) => set.roleIds.join(','))),
    page.afterUserId ?? null,
    page.withSubjectOnly ?? false,
    page.take,
  );
  return rows.map(({ userId, subject, roles }) => ({ userId, subject, roleIds: split(roles) }));
}
