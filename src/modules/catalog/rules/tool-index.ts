import type { Steps } from '../../../platform/pace.js';
import type { Catalog } from './catalog.js';

/** A catalog's tools by what could open them, so that a list need not decide every tool. */
export interface ToolIndex {
  public: readonly string[];
  unmapped: number;
  byScope: ReadonlyMap<string, readonly string[]>;
}

const indexes = new WeakMap<object, ToolIndex>();

/** Built when it is first needed. Revisions with the same tools share it. */
export function* toolIndexOf({ entries: { tool: tools } }: Catalog): Steps<ToolIndex> {
  const known = indexes.get(tools);
  if (known) return known;
  const index = { public: [] as string[], unmapped: 0, byScope: new Map<string, string[]>() };
  for (const tool of tools.values()) {
    if (tool.public) index.public.push(tool.name);
    else if (tool.requires.length === 0) index.unmapped++;
    for (const alternative of tool.requires) {
      for (const scope of alternative) {
        const names = index.byScope.get(scope);
        if (!names) index.byScope.set(scope, [tool.name]);
        else if (names.at(-1) !== tool.name) names.push(tool.name);
      }
    }
    yield;
  }
  indexes.set(tools, index);
  return index;
}

/** Adds to `names` the tools that name one of the scopes. */
export function* addToolsNaming(catalog: Catalog, scopes: Iterable<string>, names: Set<string>): Steps<void> {
  const { byScope } = yield* toolIndexOf(catalog);
  for (const scope of scopes) {
    const naming = byScope.get(scope);
    if (!naming) continue;
    for (const name of naming) names.add(name);
    yield;
  }
}
