import { setImmediate } from 'node:timers/promises';
import type { Context } from '../../../platform/context.js';
import { forEachPaced, inTurn } from '../../../platform/pace.js';

export interface Progress {
  phase: 'reading' | 'checking' | 'applying';
  /** How much of the phase is done, from 0 to 1. */
  done: number;
}

const ROWS_PER_STEP = 1_000;
/** The next step is prepared while the database works on this one. */
const STEPS_AT_ONCE = 2;

/** Splits work into steps of about a thousand rows. */
export function stepsOf<Item>(items: Iterable<Item>, rowsIn: (item: Item) => number = () => 1): Item[][] {
  const steps: Item[][] = [];
  let [step, room] = [[] as Item[], 0];
  for (const item of items) {
    if (room <= 0) {
      steps.push((step = []));
      room = ROWS_PER_STEP;
    }
    step.push(item);
    room -= rowsIn(item);
  }
  return steps;
}

/** Visits a step's items, after those of the step before. Other requests run every few milliseconds. */
export const eachInTurn = <Item>(context: Context, items: Iterable<Item>, visit: (item: Item) => void): Promise<void> =>
  inTurn(context, () => forEachPaced(items, visit, context));

/** What a step must do in order, it does once `earlier`, the step before, has ended. */
export type InSteps = <Step>(
  steps: readonly Step[],
  take: (step: Step, earlier?: Promise<unknown>) => Promise<void>,
) => Promise<void>;

/**
 * Makes the passes of one phase. `shares` is about how much of the phase's time each pass takes. Between steps it
 * reports, and stops if the client has left.
 */
export function passes(
  { signal }: Context,
  phase: Progress['phase'],
  shares: number[],
  report: (progress: Progress) => void,
): InSteps {
  let [pass, done] = [0, 0];
  return async (steps, take) => {
    const share = shares[pass++] ?? 0;
    const running: Promise<unknown>[] = [];
    try {
      for (const step of steps) {
        if (running.length === STEPS_AT_ONCE) await running.shift();
        // Other requests get their turn in between.
        await setImmediate();
        signal?.throwIfAborted();
        report({ phase, done });
        const taken = take(step, running.at(-1)).then(() => (done += share / steps.length));
        taken.catch(() => undefined); // It is awaited in its turn, but may fail before that.
        running.push(taken);
      }
      await Promise.all(running);
    } finally {
      await Promise.allSettled(running);
    }
  };
}
