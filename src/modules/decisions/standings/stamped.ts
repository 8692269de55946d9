import { LRUCache } from 'lru-cache';
import { batched } from '../../../platform/db/batched.js';
import type { Database } from '../../../platform/db/database.js';
import { isInForce } from '../../../platform/period.js';
import { principalOf } from '../../grants/rules/principal.js';
import type { ServerKey } from '../../servers/rules.js';
import { Changes } from './changes.js';
import { type Facts, type Place, readSnapshot, type Snapshot, type UserFacts } from './snapshot.js';
import type { Standing, StandingQuestion, StandingReader } from './standing.js';

/** About 60,000 users. */
const KEPT_USER_BYTES = 18 * 2 ** 20;
const [BYTES_PER_USER, BYTES_PER_ROLE] = [200, 60];
const KEPT_SERVERS = 1_000;

type Kept<Fact> = Fact & { readAt: number };

interface KeptFacts {
  place: Kept<Place>;
  users: Kept<UserFacts>[];
}

const placeKey = ({ server, keyHash }: StandingQuestion): string => `${keyHash} ${server.value}`;
const userKey = (server: ServerKey, subject: string): string => `${server.value} ${subject}`;

function standingAt(now: Date, { place: { server, keyServerId }, users }: Facts): Standing {
  const principals = users.map(({ own, byGroups }) =>
    principalOf([...own.filter((grant) => isInForce(grant, now)).map(({ held }) => held), ...(byGroups?.[1] ?? [])]),
  );
  return { server, keyServerId, principals };
}

/**
 * Concurrent questions share one statement, which starts after they were asked. It always reads the stamp and the time,
 * and the facts only where the process has none that hold at that very stamp. So what is kept can never be stale.
 */
export function stampedReader(db: Database): StandingReader {
  const changes = new Changes();
  const places = new LRUCache<string, Kept<Place>>({ max: KEPT_SERVERS });
  const users = new LRUCache<string, Kept<UserFacts>>({
    maxSize: KEPT_USER_BYTES,
    sizeCalculation: ({ own, byGroups }, key) =>
      BYTES_PER_USER + key.length + BYTES_PER_ROLE * (own.length + (byGroups?.[1].length ?? 0)),
  });

  const holds = (kept: KeptFacts): boolean =>
    changes.holds(kept.place) && kept.users.every((user) => changes.holds(user));

  function recall(question: StandingQuestion): KeptFacts | undefined {
    const place = places.get(placeKey(question));
    const known = question.subjects.map((subject) => users.get(userKey(question.server, subject)));
    const kept = place && known.every((user) => user !== undefined) ? { place, users: known } : undefined;
    return kept && holds(kept) ? kept : undefined;
  }

  function keep(question: StandingQuestion, { place: { server, keyServerId }, users: found }: Facts): void {
    // A stranger's questions push out nobody's.
    if (!server || (question.keyHash !== undefined && keyServerId !== server.id)) return;
    const readAt = changes.count;
    places.set(placeKey(question), { server, keyServerId, readAt });
    question.subjects.forEach((subject, index) => {
      const { bucket, own, byGroups } = found[index] as UserFacts;
      users.set(userKey(question.server, subject), { bucket, own, byGroups, readAt });
    });
  }

  async function read(questions: StandingQuestion[]): Promise<Snapshot> {
    const assumed = changes.stamp;
    const snapshot = await readSnapshot(
      db,
      questions,
      (server, subject) => users.get(userKey(server, subject))?.byGroups,
    );
    changes.follow(assumed, snapshot);
    if (snapshot.stamp === changes.stamp)
      questions.forEach((question, index) => keep(question, snapshot.facts[index] as Facts));
    return snapshot;
  }

  return batched(async (questions: StandingQuestion[]) => {
    const assumed = changes.stamp;
    const recalled = questions.map(recall);
    const { stamp, now, facts } = await read(questions.filter((_, index) => !recalled[index]));
    if (stamp === assumed || recalled.every((kept) => !kept || (stamp === changes.stamp && holds(kept))))
      return recalled.map((kept) => standingAt(now, kept ?? (facts.shift() as Facts)));
    const afresh = await read(questions);
    return afresh.facts.map((found) => standingAt(afresh.now, found));
  });
}
