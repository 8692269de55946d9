import { setImmediate } from 'node:timers/promises';
import type { Context } from '../../../platform/context.js';
import { chunks } from '../../../platform/lists.js';

export interface Progress {
  phase: 'reading' | 'checking' | 'applying';
  /** How much of the phase is done, from 0 to 1. */
  done: number;
}

const ITEMS_PER_STEP = 1_000;
/** The next step is prepared while the database works on this one. */
const STEPS_AT_ONCE = 2;

export type InSteps = <Item>(items: readonly Item[], step: (items: Item[]) => Promise<void>) => Promise<void>;

/**
 * Makes the passes of one phase, each over a thousand items at a time. `shares` is about how much of the phase's time
 * each pass takes. Between steps it reports, and stops if the client has left.
 */
export function passes(
  { signal }: Context,
  phase: Progress['phase'],
  shares: number[],
  report: (progress: Progress) => void,
): InSteps {
  let [pass, done] = [0, 0];
  return async (items, step) => {
    const share = shares[pass++] ?? 0;
    async function take(chunk: (typeof items)[number][]): Promise<void> {
      signal?.throwIfAborted();
      report({ phase, done });
      await step(chunk);
      done += (share * chunk.length) / items.length;
    }
    const running: Promise<void>[] = [];
    try {
      for (const chunk of chunks(items, ITEMS_PER_STEP)) {
        if (running.length === STEPS_AT_ONCE) await running.shift();
        // Other requests get their turn in between.
        await setImmediate();
        const taken = take(chunk);
        taken.catch(() => undefined); // It is awaited in its turn, but may fail before that.
        running.push(taken);
      }
      await Promise.all(running);
    } finally {
      await Promise.allSettled(running);
    }
  };
}
