import { LRUCache } from 'lru-cache';
import { batched } from '../../../platform/db/batched.js';
import type { Database } from '../../../platform/db/database.js';
import { isInForce } from '../../../platform/period.js';
import { principalOf } from '../../grants/rules/principal.js';
import type { ServerKey } from '../../servers/rules.js';
import {
  type Facts,
  readSnapshot,
  type Snapshot,
  type Stamp,
  type StampedServer,
  type StampedUser,
} from './snapshot.js';
import type { Standing, StandingQuestion, StandingReader } from './standing.js';

/** About 60,000 users. */
const KEPT_USER_BYTES = 18 * 2 ** 20;
const [BYTES_PER_USER, BYTES_PER_ROLE] = [200, 60];
const KEPT_SERVERS = 1_000;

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
 * and the facts only where the process has none of that very stamp. So what is kept can never be stale.
 */
export function stampedReader(db: Database): StandingReader {
  const places = new LRUCache<string, StampedServer>({ max: KEPT_SERVERS });
  const users = new LRUCache<string, StampedUser>({
    maxSize: KEPT_USER_BYTES,
    sizeCalculation: ({ own, byGroups }, key) =>
      BYTES_PER_USER + key.length + BYTES_PER_ROLE * (own.length + (byGroups?.[1].length ?? 0)),
  });
  let latest: Stamp = null;

  function recall(question: StandingQuestion, stamp: Stamp): Facts | undefined {
    const place = places.get(placeKey(question));
    if (stamp === null || place?.stamp !== stamp) return undefined;
    const known = question.subjects.map((subject) => users.get(userKey(question.server, subject)));
    return known.every((user): user is StampedUser => user?.stamp === stamp) ? { place, users: known } : undefined;
  }

  function keep(question: StandingQuestion, { place, users: found }: Facts): void {
    // A stranger's questions push out nobody's.
    if (!place.server || (question.keyHash !== undefined && place.keyServerId !== place.server.id)) return;
    places.set(placeKey(question), place);
    question.subjects.forEach((subject, index) => users.set(userKey(question.server, subject), found[index]));
  }

  async function read(questions: StandingQuestion[]): Promise<Snapshot> {
    const snapshot = await readSnapshot(
      db,
      questions,
      (server, subject) => users.get(userKey(server, subject))?.byGroups,
    );
    latest = snapshot.stamp;
    questions.forEach((question, index) => keep(question, snapshot.facts[index] as Facts));
    return snapshot;
  }

  return batched(async (questions: StandingQuestion[]) => {
    const assumed = latest;
    const recalled = questions.map((question) => recall(question, assumed));
    const { stamp, now, facts } = await read(questions.filter((_, index) => !recalled[index]));
    if (stamp === assumed || facts.length === questions.length)
      return recalled.map((known) => standingAt(now, known ?? (facts.shift() as Facts)));
    const afresh = await read(questions);
    return afresh.facts.map((found) => standingAt(afresh.now, found));
  });
}
