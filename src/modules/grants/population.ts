import { MAX as LAST_ID, NIL as NO_ID } from 'uuid';
import { clientOf, type Context } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import type { User } from '../../platform/db/generated/prisma/client.js';
import { paced, type Steps } from '../../platform/pace.js';
import { reachesAll } from '../callers/permissions.js';
import { membershipsOn } from '../users/groups/memberships.js';
import { BY_GROUP, grantsInForce, ownGrantsInForce } from './reader.js';
import { type Principal, principalOf } from './rules/principal.js';

interface GroupReach {
  groupId: string;
  /** A rule whose role is left out of what they hold. */
  withoutRuleId?: string;
}

/** Users are grouped by their suspensions and by which of `roleIds` they hold, so that each distinct set is decided once. */
export interface Population {
  serverId: string;
  at: Date | null;
  roleIds: readonly string[];
  /** Those who hold one of the roles, those with any grant on the server, every known user, or a group's members. */
  reach: 'holders' | 'granted' | 'everyone' | GroupReach;
  /** A role of `roleIds` that is to go, under an enabled policy. */
  leaving?: { roleId: string; defaultRoleId: string };
}

/** What the users of a cohort have in common. */
export interface Standing {
  principal: Principal;
  /** Only the leaving role keeps a login from granting them the default. */
  defaultReturns: boolean;
}

export interface Member<Finding> {
  userId: string;
  subject: string | null;
  finding: Finding;
}

interface StandingRow {
  roles: string;
  returns: boolean;
}

const SPAN = { first: 1_024, most: 65_536 };
const MOST_ROWS = 4_000;
const GROWTH = 4;

const ON_SERVER = { server: '$1::uuid', at: '$2::timestamptz' };
const inSpan = (column: string): string => `${column} > $4::uuid AND ${column} <= $5::uuid`;

// `isDefaultDue`, once the role $6 is gone. $7 is the default role.
const DEFAULT_RETURNS = `CASE WHEN bool_or(grants.role_id = $6::uuid AND grants.source <> '${BY_GROUP}') THEN (
    SELECT bool_and(own.held = $6::uuid::text) FROM ${ownGrantsInForce({ ...ON_SERVER, user: 'grants.user_id' })} own
  ) AND (
    SELECT count(*) = 0 FROM role_bindings b WHERE b.user_id = grants.user_id AND b.resource_server_id = $1::uuid
      AND b.role_id = $7::uuid AND b.starts_at > statement_timestamp()
  ) ELSE false END`;

const KNOWN_USERS = `
  SELECT id AS user_id FROM users WHERE ${inSpan('id')} AND created_at <= coalesce($2::timestamptz, 'infinity')
    AND (claimed_at IS NULL OR claimed_at > $2::timestamptz) AND (erased_at IS NULL OR erased_at > $2::timestamptz)`;
// $8 has the group, and then the rule to leave out.
const GROUP_MEMBERS = membershipsOn(
  ON_SERVER.server,
  ON_SERVER.at,
  `group_id = ($8::uuid[])[1] AND ${inSpan('user_id')}`,
);

/** A server's owner or key must not learn of the users of other servers. */
export const everyoneKnownTo = ({ caller }: Context): Population['reach'] =>
  reachesAll(caller) ? 'everyone' : 'granted';

function membersOf({ reach }: Population): string {
  const bears = '(role_id = ANY($3::uuid[]) OR role_id IS NULL)';
  const holders = `
    SELECT user_id, ${DEFAULT_RETURNS} AS returns,
      coalesce(string_agg(DISTINCT held, ',' ORDER BY held) FILTER (WHERE ${bears}), '') AS roles
    FROM ${grantsInForce(ON_SERVER)} grants
    WHERE ${inSpan('user_id')} AND id IS DISTINCT FROM ($8::uuid[])[2] ${reach === 'granted' ? '' : `AND ${bears}`}
    GROUP BY user_id`;
  if (reach === 'holders' || reach === 'granted') return holders;
  // Not a join, which is quadratic when the planner takes freshly imported tables for small ones.
  return `
    SELECT user_id, bool_or(returns) AS returns, max(roles) AS roles FROM (
      SELECT *, false AS reached FROM (${holders}) holders
      UNION ALL
      SELECT user_id, false, '', true FROM (${reach === 'everyone' ? KNOWN_USERS : GROUP_MEMBERS}) reached
    ) known GROUP BY user_id HAVING bool_or(reached)`;
}

function parametersOf({ serverId, at, roleIds, leaving, reach }: Population, after: string, last: string): unknown[] {
  const moment = at?.toISOString() ?? null;
  const group = typeof reach === 'object' ? [reach.groupId, reach.withoutRuleId ?? NO_ID] : [];
  return [serverId, moment, roleIds, after, last, leaving?.roleId ?? null, leaving?.defaultRoleId ?? null, group];
}

const standingOf = ({ roles, returns }: StandingRow): Standing => ({
  principal: principalOf(roles === '' ? [] : roles.split(',')),
  defaultReturns: returns,
});

const isNobody = ({ reach, roleIds }: Population): boolean => reach === 'holders' && roleIds.length === 0;

/** Visits each group of users whom a decision cannot tell apart. It reads the whole population. */
export async function forEachCohort(
  context: Context,
  population: Population,
  visit: (standing: Standing, users: number) => Steps<void>,
): Promise<void> {
  if (isNobody(population)) return;
  const parts = await clientOf(context).$queryRawUnsafe<{ cohorts: string }[]>(
    `SELECT json_agg(cohort)::text AS cohorts FROM (
       SELECT roles, returns, count(*) AS users, row_number() OVER () / ${MOST_ROWS} AS part
       FROM (${membersOf(population)}) members GROUP BY roles, returns
     ) cohort GROUP BY part`,
    ...parametersOf(population, NO_ID, LAST_ID),
  );
  function* visitAll(): Steps<void> {
    for (const { cohorts } of parts) {
      for (const row of JSON.parse(cohorts) as (StandingRow & { users: number })[]) {
        yield* visit(standingOf(row), row.users);
        yield;
      }
    }
  }
  await paced(context, visitAll());
}

type MemberRow = StandingRow & { userId: string; subject: string | null };

/**
 * The population in ID order, read through spans of user IDs that grow. So a page costs what it passes over, however
 * many users follow; a LIMIT alone would not reach into the union that `grantsInForce` is.
 */
async function* readMembers(
  client: Tx,
  population: Population,
  from: string,
  rows: number,
): AsyncGenerator<MemberRow[]> {
  let [after, span] = [from, SPAN.first];
  while (after !== LAST_ID) {
    const [edge] = await client.$queryRaw<{ id: string }[]>`
      SELECT id FROM users WHERE id > ${after}::uuid ORDER BY id OFFSET ${span}::int LIMIT 1`;
    const last = edge?.id ?? LAST_ID;
    const members = await client.$queryRawUnsafe<MemberRow[]>(
      `SELECT user_id AS "userId", roles, returns, (SELECT subject FROM users WHERE id = user_id) AS subject
       FROM (SELECT * FROM (${membersOf(population)}) members ORDER BY user_id LIMIT $9::int) page ORDER BY user_id`,
      ...parametersOf(population, after, last),
      rows,
    );
    yield members;
    const cut = members[rows - 1];
    if (cut) [after, rows] = [cut.userId, Math.min(rows * GROWTH, MOST_ROWS)];
    else [after, span] = [last, Math.min(span * GROWTH, SPAN.most)];
  }
}

export interface MemberSearch<Finding> {
  afterUserId: string | undefined;
  take: number;
  withSubjectOnly?: boolean;
  /** Asked once for each cohort. Those with no finding are left out. */
  examine: (standing: Standing) => Steps<Finding | undefined>;
}

/** A page of users, in ID order. */
export async function findMembers<Finding>(
  context: Context,
  population: Population,
  { afterUserId = NO_ID, take, withSubjectOnly, examine }: MemberSearch<Finding>,
): Promise<Member<Finding>[]> {
  if (isNobody(population)) return [];
  const found: Member<Finding>[] = [];
  const findings = new Map<string, Finding | undefined>();
  function* sift(rows: readonly MemberRow[]): Steps<void> {
    for (const { userId, subject, ...row } of rows) {
      if (found.length === take) return;
      if (withSubjectOnly && subject === null) continue;
      const key = `${row.returns} ${row.roles}`;
      if (!findings.has(key)) findings.set(key, yield* examine(standingOf(row)));
      const finding = findings.get(key);
      if (finding !== undefined) found.push({ userId, subject, finding });
      yield;
    }
  }
  for await (const rows of readMembers(clientOf(context), population, afterUserId, Math.max(take, SPAN.first / 2))) {
    await paced(context, sift(rows));
    if (found.length === take) break;
  }
  return found;
}

export const usersOf = (client: Tx, members: readonly { userId: string }[]): Promise<User[]> =>
  client.user.findMany({ where: { id: { in: members.map((member) => member.userId) } }, orderBy: { id: 'asc' } });
