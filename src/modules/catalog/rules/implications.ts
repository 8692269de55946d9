import { LRUCache } from 'lru-cache';
import type { Steps } from '../../../platform/pace.js';
import type { Scope } from './entries.js';
import type { SortedMap } from './sorted-map.js';

const REMEMBERED_SCOPES = 1_000_000;
// What an empty set takes, counted in members.
const SET_OVERHEAD = 10;

/** One budget for all catalogs, as expansions can be far larger than the catalog that they come from. */
const expansions = new LRUCache<object, ReadonlySet<string>>({
  maxSize: REMEMBERED_SCOPES,
  sizeCalculation: (scopes) => scopes.size + SET_OVERHEAD,
});

/** What follows from one set of scopes. Revisions with the same scopes share it. */
export class Implications {
  readonly #keys = new WeakMap<object, object>();

  constructor(readonly scopes: SortedMap<Scope>) {}

  /** The scopes and all that they imply. Names that the catalog lacks are dropped. */
  expand(names: Iterable<string>): ReadonlySet<string> {
    const reached = new Set(names);
    for (const name of reached) {
      const scope = this.scopes.get(name);
      if (!scope) reached.delete(name);
      else for (const implied of scope.implies) reached.add(implied);
    }
    return reached;
  }

  /** `expand` for a list that never changes, remembered. */
  expandOwn(names: readonly string[]): ReadonlySet<string> {
    let key = this.#keys.get(names);
    if (!key) this.#keys.set(names, (key = {}));
    let expanded = expansions.get(key);
    if (!expanded) expansions.set(key, (expanded = this.expand(names)));
    return expanded;
  }

  /** The scopes and all that imply one of them. */
  *leadingTo(names: Iterable<string>): Steps<ReadonlySet<string>> {
    const impliedBy = new Map<string, string[]>();
    for (const { name, implies } of this.scopes.values()) {
      for (const implied of implies) {
        if (!impliedBy.get(implied)?.push(name)) impliedBy.set(implied, [name]);
      }
      yield;
    }
    const reached = new Set(names);
    for (const name of reached) {
      for (const wider of impliedBy.get(name) ?? []) reached.add(wider);
      yield;
    }
    return reached;
  }
}
