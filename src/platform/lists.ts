export const sortedUnique = (names: Iterable<string>): string[] => [...new Set(names)].sort();

export function without(names: Iterable<string>, removed: Iterable<string>): string[] {
  const gone = new Set(removed);
  return [...names].filter((name) => !gone.has(name));
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

export function* chunks<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

/** Chunks of items that differ in size. Each ends once it has reached `size`. */
export function* parts<Item>(items: readonly Item[], sizeOf: (item: Item) => number, size: number): Generator<Item[]> {
  let [part, filled]: [Item[], number] = [[], 0];
  for (const item of items) {
    part.push(item);
    if ((filled += sizeOf(item)) < size) continue;
    yield part;
    [part, filled] = [[], 0];
  }
  if (part.length > 0) yield part;
}

/** The rule of every update: a field left out keeps its value, and null clears it. */
export const keep = <Value>(given: Value | undefined, current: Value): Value => (given === undefined ? current : given);

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
