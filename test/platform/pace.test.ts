import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { paced, type Steps, urgently } from '../../src/platform/pace.js';

test('long work stops at its next pause once its client has left', async () => {
  const leaving = new AbortController();
  function* untilStopped(): Steps<string> {
    for (let step = 0; step < 1e7; step++) yield;
    return 'finished';
  }
  const work = paced({ signal: leaving.signal }, untilStopped());
  setImmediate(() => leaving.abort(new Error('Left.')));
  await expect(work).rejects.toThrow('Left.');
});

test('long work takes no turn between the statements of a login, and outlasts one that never ends', async () => {
  const leaving = new AbortController();
  let turns = 0;
  function* longWork(): Steps<void> {
    for (; ; turns++) {
      for (const until = performance.now() + 5; performance.now() < until;);
      yield;
    }
  }
  const work = paced({ signal: leaving.signal }, longWork()).catch(() => undefined);
  const until = async (reached: () => boolean) => {
    while (!reached()) await nextTurn();
  };
  await until(() => turns > 30);

  let statements = 0;
  const before = turns;
  await urgently(until(() => ++statements > 12));
  expect(turns - before).toBeLessThan(3);
  await urgently(until(() => turns > before + 5));
  leaving.abort();
  await work;
});
