import { chunks, groupBy } from '../../../platform/lists.js';

const PAGE_SIZE = 512;

/** A map in key order that never changes. A changed copy shares each page that the change leaves alone. */
export class SortedMap<Value extends object> {
  readonly size: number;
  readonly #pages: readonly ReadonlyMap<string, Value>[];
  readonly #firstKeys: readonly string[];

  constructor(pages: readonly ReadonlyMap<string, Value>[] = []) {
    this.#pages = pages.length > 0 ? pages : [new Map()];
    this.#firstKeys = pages.map((page) => page.keys().next().value as string);
    this.size = pages.reduce((sum, page) => sum + page.size, 0);
  }

  /** The last page that starts at or before `key`, or else the first. */
  #pageFor(key: string): number {
    let [low, high] = [0, this.#pages.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((this.#firstKeys[middle] as string) <= key) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  get(key: string): Value | undefined {
    return this.#pages[this.#pageFor(key)]?.get(key);
  }

  has(key: string): boolean {
    return this.get(key) !== undefined;
  }

  *keys(): Generator<string> {
    for (const page of this.#pages) yield* page.keys();
  }

  /** All values, or those whose key comes after `after`. */
  *values(after?: string): Generator<Value> {
    for (const page of this.#pages.slice(after === undefined ? 0 : this.#pageFor(after))) {
      for (const [key, value] of page) if (after === undefined || key > after) yield value;
    }
  }

  /** A copy with these keys set, or deleted where the value is null. */
  with(changes: ReadonlyMap<string, Value | null>): SortedMap<Value> {
    if (changes.size === 0) return this;
    const changesByPage = groupBy(changes, ([key]) => this.#pageFor(key));
    const pages = this.#pages.flatMap((page, index) => {
      const own = changesByPage.get(index);
      if (!own) return [page];
      const pairs = [...[...page].filter(([key]) => !changes.has(key)), ...own]
        .filter((pair): pair is [string, Value] => pair[1] !== null)
        .sort((a, b) => (a[0] < b[0] ? -1 : 1));
      // Split evenly, or each insertion into a full page would leave a page of one behind.
      const size = Math.ceil(pairs.length / Math.ceil(pairs.length / PAGE_SIZE));
      return [...chunks(pairs, size)].map((chunk) => new Map(chunk));
    });
    return new SortedMap(pages);
  }
}
