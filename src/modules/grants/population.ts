import type { Tx } from '../../platform/db/database.js';
import type { User } from '../../platform/db/generated/prisma/client.js';
import { grantsInForce } from './reader.js';
import { type Principal, principalOf } from './rules/principal.js';

/** Users are grouped by which of `roleIds` they hold, so that each distinct set is decided once. */
export interface Population {
  serverId: string;
  at: Date | null;
  roleIds: readonly string[];
  /** Also count the users who hold none of them. */
  includeOthers: boolean;
}

/** The users whom a decision cannot tell apart. */
export interface Cohort {
  key: string;
  principal: Principal;
  users: number;
}

export interface Member {
  userId: string;
  subject: string | null;
  principal: Principal;
}

const HOLDERS = `
  SELECT user_id, string_agg(role_id::text, ',' ORDER BY role_id) AS roles
  FROM ${grantsInForce({ server: '$1::uuid', at: '$2::timestamptz' })} held WHERE role_id = ANY($3::uuid[]) GROUP BY user_id`;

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
const principalWith = (roles: string): Principal => principalOf(roles === '' ? [] : roles.split(','));

export async function readCohorts(client: Tx, population: Population): Promise<Cohort[]> {
  const rows = await client.$queryRawUnsafe<{ roles: string; users: number }[]>(
    `SELECT roles, count(*)::int AS users FROM (${membersOf(population)}) members GROUP BY roles`,
    ...parametersOf(population),
  );
  return rows.map(({ roles, users }) => ({ key: roles, principal: principalWith(roles), users }));
}

export interface MemberPage {
  cohorts: readonly Cohort[];
  afterUserId: string | undefined;
  take: number;
  withSubjectOnly?: boolean;
}

/** A page, in ID order, of the users in `cohorts`. */
export async function readMembers(client: Tx, population: Population, page: MemberPage): Promise<Member[]> {
  const rows = await client.$queryRawUnsafe<{ userId: string; subject: string | null; roles: string }[]>(
    `SELECT members.user_id AS "userId", person.subject, members.roles
     FROM (${membersOf(population)}) members JOIN users person ON person.id = members.user_id
     WHERE members.roles IN (SELECT json_array_elements_text($4::text::json))
       AND ($5::uuid IS NULL OR members.user_id > $5::uuid) AND (NOT $6::boolean OR person.subject IS NOT NULL)
     ORDER BY members.user_id LIMIT $7::int`,
    ...parametersOf(population),
    JSON.stringify(page.cohorts.map((cohort) => cohort.key)),
    page.afterUserId ?? null,
    page.withSubjectOnly ?? false,
    page.take,
  );
  return rows.map(({ userId, subject, roles }) => ({ userId, subject, principal: principalWith(roles) }));
}

export const usersOf = (client: Tx, members: readonly Pick<Member, 'userId'>[]): Promise<User[]> =>
  client.user.findMany({ where: { id: { in: members.map((member) => member.userId) } }, orderBy: { id: 'asc' } });
