import { expect, onTestFinished, test, vi } from 'vitest';
import { inTurn, paced } from '../../src/platform/pace.js';

/** Work that takes a millisecond by a made-up clock, and notes which turn of the event loop it ran in. */
function useTicks() {
  let [now, turn] = [0, 0];
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  let next = setImmediate(function count() {
    turn++;
    next = setImmediate(count);
  });
  onTestFinished(() => {
    clock.mockRestore();
    clearImmediate(next);
  });
  const perTurn = new Map<number, number>();
  return { perTurn, tick: () => void [now++, perTurn.set(turn, (perTurn.get(turn) ?? 0) + 1)] };
}

test('the many pieces of one request share a turn, and another request need not wait for them', async () => {
  const { perTurn, tick } = useTicks();
  function* steps(count: number) {
    for (let step = 0; step < count; step++) yield void tick();
  }
  const request = {};
  const pieces = Array.from({ length: 100 }, (_, n) => (n % 2 ? paced(request, steps(9)) : inTurn(request, tick)));
  const other = paced({}, steps(1)).then(() => perTurn.size);
  await Promise.all(pieces);
  expect(await other).toBeLessThanOrEqual(2);
  expect(Math.max(...perTurn.values())).toBeLessThanOrEqual(5);
});

test('a piece that fails does not stop the later ones', async () => {
  const request = {};
  const failed = inTurn(request, () => Promise.reject(new Error('refused')));
  const later = inTurn(request, () => 'done');
  await expect(failed).rejects.toThrow('refused');
  expect(await later).toBe('done');
});
