import { isDeepStrictEqual } from 'node:util';
import { keep } from '../../../platform/lists.js';
import type { Steps } from '../../../platform/pace.js';
import { type Catalog, noUpdates } from './catalog.js';
import type { Draft } from './draft.js';
import { type CatalogEntry, type Described, ENTRY_KINDS, type EntryKind, keyOf } from './entries.js';

export interface EntryChange {
  kind: EntryKind;
  action: 'created' | 'updated' | 'deleted';
  /** The entry as it is afterwards, or as it last was. */
  entry: Described;
  before: Described | null;
  after: Described | null;
}

export interface CatalogPlan {
  before: Catalog;
  after: Catalog;
  changes: EntryChange[];
}

/** The entries whose present descriptions a plan needs: to compare with a new one, or to record a change whole. */
export function* entriesToDescribe({ touched }: Draft): Steps<CatalogEntry[]> {
  const entries: CatalogEntry[] = [];
  for (const kind of ['scope', 'tool', 'role'] as const) {
    for (const { before, after, description } of touched[kind].values()) {
      if (before && (description !== undefined || !isDeepStrictEqual(before, after))) entries.push(before);
      yield;
    }
  }
  return entries;
}

function described(entry: CatalogEntry | null, description: string | null): Described | null {
  if (!entry || 'clientId' in entry) return entry;
  // The description follows the name, wherever a change is shown.
  const { name, ...rest } = entry;
  return { name, description, ...rest };
}

/** Gives changed entries their next version, leaves out unchanged ones, and makes the catalog that results. */
export function* planDraft(
  { catalog, touched }: Draft,
  descriptionOf: (entry: CatalogEntry) => string | null,
): Steps<CatalogPlan> {
  const changes: EntryChange[] = [];
  const updates = noUpdates();
  for (const kind of ENTRY_KINDS) {
    const ofKind: Map<string, CatalogEntry | null> = updates[kind];
    for (const [key, drafted] of touched[kind]) {
      yield;
      const oldDescription = drafted.before && descriptionOf(drafted.before);
      const description = keep(drafted.description, oldDescription);
      if (description === oldDescription && isDeepStrictEqual(drafted.before, drafted.after)) continue;
      const next = drafted.after && { ...drafted.after, version: drafted.after.version + 1 };
      ofKind.set(key, null);
      if (next) ofKind.set(keyOf(next), next);
      const [before, after] = [described(drafted.before, oldDescription), described(next, description)];
      if (after) changes.push({ kind, action: before ? 'updated' : 'created', entry: after, before, after });
      else if (before) changes.push({ kind, action: 'deleted', entry: before, before, after });
    }
  }
  return { before: catalog, after: yield* catalog.with(updates), changes };
}
