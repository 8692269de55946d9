import type { Caller } from '../modules/callers/permissions.js';
import { type CatalogCache, createCatalogCache } from '../modules/catalog/cache.js';
import { joinStandings, type Standing, type StandingQuestion } from '../modules/decisions/standings.js';
import { readReturningUsers } from '../modules/login/returning-users.js';
import { type AccessQuestion, type AccessRecord, readAccess } from '../modules/review/user-access.js';
import { type Candidate, findCandidates } from '../modules/users/lookup.js';
import { type Joined, joined } from './db/batched.js';
import type { Database } from './db/database.js';
import type { User } from './db/generated/prisma/client.js';
import { readClock } from './db/locks.js';
import { countOwned, type CountQuestion, listOwned, type ListQuestion } from './db/owned-rows.js';
import type { UserRef } from './input.js';
import { createMetrics, type Metrics } from './metrics.js';

/** The database, and the reads that concurrent callers and the items of a list share. */
export interface Store {
  db: Database;
  metrics: Metrics;
  catalogs: CatalogCache;
  standing: Joined<StandingQuestion, Standing>;
  returningUser: Joined<string, User | undefined>;
  access: Joined<AccessQuestion, AccessRecord>;
  userCandidates: Joined<UserRef, Candidate[]>;
  list: Joined<ListQuestion, unknown[]>;
  count: Joined<CountQuestion, number>;
  now: Joined<void, Date>;
}

/** The first argument of every use case. */
export interface Context {
  store: Store;
  caller: Caller;
}

export function createStore(db: Database): Store {
  const { prisma } = db;
  return {
    db,
    metrics: createMetrics(db),
    catalogs: createCatalogCache(db),
    standing: joinStandings(db),
    returningUser: joined((subjects) => readReturningUsers(db, subjects)),
    access: joined((questions) => readAccess(db, questions)),
    userCandidates: joined((refs) => findCandidates(prisma, refs)),
    list: joined((questions) => listOwned(prisma, questions)),
    count: joined((questions) => countOwned(prisma, questions)),
    now: joined(async (askers) => new Array<Date>(askers.length).fill(await readClock(prisma))),
  };
}
