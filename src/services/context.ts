import { type CatalogCache, createCatalogCache } from '../db/catalog-cache.js';
import type { Database } from '../db/database.js';
import type { User } from '../db/generated/prisma/client.js';
import { joined, type Joined } from '../db/joined.js';
import { readClock } from '../db/locks.js';
import { countOwned, type CountQuestion, listOwned, type ListQuestion } from '../db/owned-rows.js';
import { readReturningUsers } from '../db/returning-users.js';
import { joinStandings, type Standing, type StandingQuestion } from '../db/standings.js';
import { type AccessQuestion, type AccessRecord, readAccess } from '../db/user-access.js';
import type { Caller } from './caller.js';
import type { UserRef } from './input.js';
import { createMetrics, type Metrics } from './metrics.js';
import { type Candidate, findCandidates } from './user-lookup.js';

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
