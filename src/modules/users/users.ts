import { z } from 'zod';
import { clientOf, type Context, loader } from '../../platform/context.js';
import type { Prisma, User } from '../../platform/db/generated/prisma/client.js';
import { GrantlineError } from '../../platform/errors.js';
import { canonicalId, isId } from '../../platform/identifiers.js';
import { flag, parse, text } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { idOf, newestFirst, type Page, pageArgs, toPage } from '../../platform/paging.js';
import { literally } from '../../platform/search.js';
import { admit, reachesAll } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import { loadAddressHolders } from './addresses.js';
import { subject, userRef, type UserRef } from './input.js';
import { findUserId } from './lookup.js';
import { suspendedWhere } from './suspensions/suspensions.js';

export type UserQuery = Pick<Prisma.UserFindManyArgs, 'include'>;

const refArgs = z.object({ ref: userRef });
const listArgs = pageArgs.extend({ search: text(LIMITS.nameLength).trim().nullish(), suspended: flag, managed: flag });
const restUserArgs = z.object({ user_id: subject });

/**
 * A mail domain, or a subject's prefix such as `auth0|`, is in most rows, and walking its trigrams takes longer
 * the more users there are. So the index is asked for the rest of the term, and the whole only filters.
 */
export function userMatches(term: string): Prisma.UserWhereInput {
  const whole = { contains: literally(term) };
  const telling = /([^|@]{3,})(@|$)/.exec(term)?.[1] ?? term;
  // The arm on `name` adds no match. It has no index, which keeps this condition off the other one.
  return {
    searchText: { contains: literally(telling) },
    OR: [{ searchText: whole }, { name: { ...whole, not: null } }],
  };
}

export const getUser = useCase(
  'read',
  refArgs,
  async (context, { ref }, query: UserQuery = {}): Promise<User | null> => {
    const id = await findUserId(context, ref);
    return id === undefined ? null : clientOf(context).user.findUnique({ ...query, where: { id } });
  },
);

/** An owner only looks people up, and so gets no list of everyone. */
async function searchedWhere(context: Context, term: string | null | undefined): Promise<Prisma.UserWhereInput> {
  if (reachesAll(context.caller)) return term ? userMatches(term.toLowerCase()) : {};
  if (!term)
    throw new GrantlineError('FORBIDDEN', 'An owner cannot list all users; search for a whole subject or address.');
  const holders = await loadAddressHolders(context, { email: term });
  return { OR: [{ subject: term }, { id: { in: holders.map(idOf) } }] };
}

export const listUsers = useCase(
  'read',
  listArgs,
  async (context, args, query: UserQuery = {}): Promise<Page<User>> => {
    const where = {
      claimedById: null,
      erasedAt: null,
      ...(args.suspended != null && (await suspendedWhere(context, args.suspended))),
      ...(args.managed != null && { directoryUser: args.managed ? { isNot: null } : { is: null } }),
      ...(await searchedWhere(context, args.search)),
    };
    const { user } = clientOf(context);
    return toPage(await user.findMany({ ...query, ...newestFirst(where, args) }), args, idOf, () =>
      user.count({ where }),
    );
  },
);

const loadUser = loader(async (client, asked: readonly { id: string }[]) => {
  const users = await client.user.findMany({ where: { id: { in: asked.map(idOf) } } });
  const byId = new Map(users.map((user) => [user.id, user]));
  return asked.map(({ id }) => byId.get(id));
});

const loadBySubject = loader(async (client, asked: readonly { subject: string }[]) => {
  const users = await client.user.findMany({
    where: { subject: { in: [...new Set(asked.map(({ subject }) => subject))] } },
  });
  const bySubject = new Map(users.map((user) => [user.subject, user]));
  return asked.map(({ subject }) => bySubject.get(subject));
});

export async function userWithSubject(context: Context, subject: string | null): Promise<User | undefined> {
  admit(context.caller, 'read');
  return subject === null ? undefined : loadBySubject(context, { subject });
}

/** The others who have a user's address: verified, unverified or waiting. */
export async function sameAddressAs(context: Context, { id, email }: User): Promise<User[]> {
  admit(context.caller, 'read');
  const holders = email === null ? [] : await loadAddressHolders(context, { email });
  const others = holders.filter((holder) => holder.id !== id).slice(0, LIMITS.defaultPageSize);
  return (await Promise.all(others.map((holder) => loadUser(context, holder)))).filter((user) => user !== undefined);
}

/** Reads text that is a subject, or the ID of a user who has none. A subject may look like an ID, and wins. */
export async function refOfSubjectOrId(context: Context, value: string): Promise<UserRef> {
  admit(context.caller, 'read');
  const { user_id: given } = parse(restUserArgs, { user_id: value });
  const id = canonicalId(given);
  if (!isId(id)) return { subject: given };
  const [bySubject, byId] = await Promise.all([findUserId(context, { subject: given }), findUserId(context, { id })]);
  return bySubject === undefined && byId !== undefined ? { id } : { subject: given };
}
