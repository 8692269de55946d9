import { z } from 'zod';
import { clientOf, type Context } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import { type Call, type CallOutcome, Prisma } from '../../platform/db/generated/prisma/client.js';
import { exactText, flag, moment } from '../../platform/input.js';
import { keyAfter, type Page, type PageArgs, pageArgs, rowsToRead, toPage } from '../../platform/paging.js';
import { HOUR_MS } from '../../platform/period.js';
import { authorize, onlyVisible } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import { userRef, type UserRef } from '../users/input.js';
import { findLoggedUserId } from '../users/lookup.js';
import { END_OF_TIME, keptFrom } from './log.js';
import { latest, outcomesOf, roundDown, roundUp } from './rules.js';

export const callFilters = z.object({
  user: userRef.nullish(),
  tool: exactText.nullish(),
  allowed: flag,
  observed: flag,
  from: moment,
  to: moment,
});

export interface Selection {
  serverIds: string[];
  /** Left out for everyone's. */
  subject?: string;
  tool?: string | null;
  outcomes: CallOutcome[];
  from: Date;
  to: Date;
}

/** A subject needs no user, as a stranger's calls are logged too. Some providers' subjects are addresses. */
async function subjectOf(context: Context, user: UserRef): Promise<string | undefined> {
  if (user.subject != null) return user.subject;
  const id = await findLoggedUserId(context, user);
  return (id && (await clientOf(context).user.findUnique({ where: { id } }))?.subject) ?? user.email ?? undefined;
}

export const hasCalled = async (tx: Tx, subject: string): Promise<boolean> =>
  (await tx.call.findFirst({ where: { subject }, select: { subject: true } })) !== null;

/** With no server, it is every one that the caller may see. */
export async function selectCalls(
  context: Context,
  { user, tool, from, to, ...outcome }: z.output<typeof callFilters>,
  serverId?: string,
): Promise<Selection> {
  if (serverId) authorize(context.caller, 'read', serverId);
  const where = { deletedAt: null, AND: onlyVisible(context.caller, (id) => ({ id })) };
  const servers = serverId
    ? [{ id: serverId }]
    : await clientOf(context).resourceServer.findMany({ where, select: { id: true } });
  const subject = user ? await subjectOf(context, user) : undefined;
  return {
    serverIds: servers.map(({ id }) => id),
    subject,
    tool,
    outcomes: user && subject === undefined ? [] : outcomesOf(outcome),
    from: latest(from, keptFrom(context.store)),
    to: to ?? END_OF_TIME,
  };
}

const { sql, empty } = Prisma;

/** What calls and their hourly counts can both be filtered by. One server is named outright, so that its index gives the order. */
function isKindOf({ serverIds, tool, outcomes }: Selection): Prisma.Sql {
  const server = serverIds.length === 1 ? sql`${serverIds[0]}::uuid` : sql`ANY(${serverIds}::uuid[])`;
  // As a literal: PGlite cannot send an array of a type that a migration has made since it opened.
  const kinds = `{${outcomes.join()}}`;
  return sql`resource_server_id = ${server} AND outcome = ANY(${kinds}::call_outcome[]) ${tool == null ? empty : sql`AND tool = ${tool}`}`;
}

const isWithin = (column: 'occurred_at' | 'hour', from: Date, to: Date): Prisma.Sql =>
  sql`${Prisma.raw(column)} >= ${from.toISOString()}::timestamptz AND ${Prisma.raw(column)} < ${to.toISOString()}::timestamptz`;

export function isSelected(selection: Selection): Prisma.Sql {
  const { subject, from, to } = selection;
  return sql`${isKindOf(selection)} AND ${isWithin('occurred_at', from, to)} ${subject === undefined ? empty : sql`AND subject = ${subject}`}`;
}

export const CALL_COLUMNS = sql`id, occurred_at AS "occurredAt", resource_server_id AS "resourceServerId", outcome::text,
  subject, client_id AS "clientId", tool, reason`;

const keyOf = ({ occurredAt, id }: Call): string => `${occurredAt.getTime()}.${id}`;

function pageQuery(selection: Selection, args: PageArgs): Prisma.Sql {
  const [time = END_OF_TIME.getTime(), id = 0] =
    keyAfter(args, (key) => /^\d{1,14}\.\d{1,18}$/.test(key))?.split('.') ?? [];
  const [last, take] = [new Date(Number(time)), rowsToRead(args)];
  const newest = (condition: Prisma.Sql): Prisma.Sql => sql`
    SELECT ${CALL_COLUMNS} FROM calls
    WHERE ${isSelected(selection)} ${condition} AND occurred_at <= ${last.toISOString()}::timestamptz
      AND (occurred_at < ${last.toISOString()}::timestamptz OR id < ${id}::bigint)
    ORDER BY occurred_at DESC, id DESC LIMIT ${take}`;
  if (selection.subject !== undefined) return newest(empty);
  // The counts say which hours have such calls, so a rare tool or outcome needs no index of its own.
  return sql`
    SELECT found.* FROM (
      SELECT DISTINCT hour FROM call_hours
      WHERE ${isKindOf(selection)} AND ${isWithin('hour', roundDown(selection.from, HOUR_MS), selection.to)}
        AND hour <= ${last.toISOString()}::timestamptz
      ORDER BY hour DESC
    ) hours, LATERAL (${newest(sql`AND occurred_at >= hour AND occurred_at < hour + interval '1 hour'`)}) found
    ORDER BY hour DESC, "occurredAt" DESC, id DESC LIMIT ${take}`;
}

/** Whole hours have been counted already, though not by user. */
function countQuery(selection: Selection): Prisma.Sql {
  const counted = (from: Date, to: Date): Prisma.Sql =>
    sql`(SELECT count(*) FROM calls WHERE ${isSelected({ ...selection, from, to })})`;
  const { subject, from, to } = selection;
  const [first, last] = [roundUp(from, HOUR_MS), roundDown(to, HOUR_MS)];
  if (subject !== undefined || first >= last) return counted(from, to);
  return sql`${counted(from, first)} + ${counted(last, to)} + (
    SELECT coalesce(sum(calls), 0) FROM call_hours WHERE ${isKindOf(selection)} AND ${isWithin('hour', first, last)})`;
}

/** Newest first. It takes a server or a user, or both. */
export const listCalls = useCase(
  'read',
  pageArgs.extend(callFilters.shape),
  async (context, args, serverId?: string): Promise<Page<Call>> => {
    const [client, selection] = [clientOf(context), await selectCalls(context, args, serverId)];
    return toPage(await client.$queryRaw<Call[]>(pageQuery(selection, args)), args, keyOf, async () => {
      const [{ total }] = await client.$queryRaw<
        [{ total: number }]
      >`SELECT (${countQuery(selection)})::float8 AS total`;
      return total;
    });
  },
);
