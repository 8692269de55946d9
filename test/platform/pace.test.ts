import { expect, test } from 'vitest';
import { paced, type Steps } from '../../src/platform/pace.js';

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
