import { setImmediate } from 'node:timers/promises';

const TURN_MILLISECONDS = 4;

/** Visits each item, and lets other requests run every few milliseconds. */
export async function forEachPaced<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  let turnEnds = performance.now() + TURN_MILLISECONDS;
  for (const item of items) {
    visit(item);
    if (performance.now() < turnEnds) continue;
    await setImmediate();
    turnEnds = performance.now() + TURN_MILLISECONDS;
  }
}
