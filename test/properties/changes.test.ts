import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Changes } from '../../src/modules/decisions/standings/changes.js';
import { runs } from './arbitraries.js';

const BUCKETS = [0, 1, 65_535];
const small = fc.nat(2);
const event = fc.oneof(
  fc.record({ do: fc.constant('commit'), row: small, bucket: fc.option(fc.constantFrom(...BUCKETS)) }),
  fc.record({ do: fc.constantFrom('send', 'send', 'run', 'run', 'arrive', 'arrive'), which: small }),
);

/** The stamp's rows, and for each bucket a number that stands for its users' access. */
class Database {
  rows = [{ stamp: 1n, step: 1n, bucket: null }];
  access = new Map(BUCKETS.map((bucket) => [bucket, 0]));
  commits = 0;

  commit({ row, bucket }) {
    const step = createHash('sha256').update(String(this.commits++)).digest().readBigInt64BE();
    this.rows[row] = { stamp: (this.rows[row]?.stamp ?? 0n) ^ step, step, bucket };
    for (const changed of bucket === null ? BUCKETS : [bucket]) this.access.set(changed, this.commits);
  }

  snapshot = () => ({
    stamp: String(this.rows.reduce((all, { stamp }) => all ^ stamp, 0n)),
    steps: Object.fromEntries(this.rows.flatMap(({ step, bucket }) => (bucket === null ? [] : [[step, bucket]]))),
    access: new Map(this.access),
  });
}

test('a kept fact holds only if it is true at the stamp, in whatever order answers arrive', () =>
  fc.assert(
    fc.property(fc.array(event, { minLength: 80, maxLength: 80 }), (events) => {
      const [database, changes] = [new Database(), new Changes()];
      const [sent, answered, kept, accessAt] = [[], [], [], new Map()];
      const take = (list, which) => list.splice(which % list.length, 1);
      for (const next of events) {
        if (next.do === 'commit') database.commit(next);
        if (next.do === 'send') sent.push(changes.stamp);
        if (next.do === 'run')
          for (const assumed of take(sent, next.which)) answered.push([assumed, database.snapshot()]);
        if (next.do !== 'arrive') continue;
        for (const [assumed, snapshot] of take(answered, next.which)) {
          accessAt.set(snapshot.stamp, snapshot.access);
          changes.follow(assumed, snapshot);
          if (snapshot.stamp === changes.stamp)
            for (const [bucket, value] of snapshot.access) kept.push({ bucket, value, readAt: changes.count });
        }
        const stale = kept.filter(
          (fact) => changes.holds(fact) && fact.value !== accessAt.get(changes.stamp).get(fact.bucket),
        );
        expect(stale).toEqual([]);
      }
    }),
    runs(300),
  ));

test('an answer that was overtaken makes nothing be read again', () => {
  const [database, changes] = [new Database(), new Changes()];
  const first = database.snapshot();
  changes.follow(null, first);
  const facts = BUCKETS.map((bucket) => ({ bucket, readAt: changes.count }));
  database.commit({ row: 0, bucket: 0 });
  const second = database.snapshot();
  changes.follow(first.stamp, second);
  changes.follow(first.stamp, first);
  changes.follow(first.stamp, second);
  expect([changes.stamp, ...facts.map((fact) => changes.holds(fact))]).toEqual([second.stamp, false, true, true]);
});
