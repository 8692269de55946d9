import { expect, vi } from 'vitest';

export const times = <Item>(count: number, make: (index: number) => Item) =>
  Array.from({ length: count }, (_, index) => make(index));

export function tally(outcomes: unknown[]) {
  const counts: Record<string, number> = {};
  for (const outcome of outcomes) counts[String(outcome)] = (counts[String(outcome)] ?? 0) + 1;
  return counts;
}

/** Generous, as the machine may be busy. */
export const eventually = (holds: () => unknown) => vi.waitUntil(holds, { timeout: 45_000, interval: 20 });

export function printCounts(counts: object) {
  console.log(`${expect.getState().currentTestName}: ${JSON.stringify(counts)}`);
}
