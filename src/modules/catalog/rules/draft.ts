import { badInput, limitExceeded } from '../../../platform/errors.js';
import { newId } from '../../../platform/identifiers.js';
import { LIMITS } from '../../../platform/limits.js';
import type { Steps } from '../../../platform/pace.js';
import { formatNumber, noSuch, quote } from '../../../platform/wording.js';
import type { Catalog } from './catalog.js';
import { type CatalogEntry, type Entries, ENTRY_KINDS, type EntryKind, keyOf, scopeListsOf } from './entries.js';
import {
  type CatalogEdit,
  type Identity,
  patchClient,
  patchRole,
  patchScope,
  patchTool,
  withoutScopes,
} from './patches.js';

/** An entry that an edit touches, which may turn out to be unchanged. */
export interface Touched<Item = CatalogEntry> {
  before: Item | null;
  after: Item | null;
  /** Undefined keeps the one that it has. */
  description?: string | null;
}

/** An edit that has been checked against a catalog. Entries are under the keys that the edit knows them by. */
export interface Draft {
  catalog: Catalog;
  touched: { [Kind in EntryKind]: Map<string, Touched<Entries[Kind]>> };
}

function* applyPatches(catalog: Catalog, edit: CatalogEdit): Steps<Draft> {
  function* apply<Kind extends EntryKind, Patch extends object>(
    kind: Kind,
    list: Patch[] | null | undefined,
    keyOfPatch: (patch: Patch) => string,
    merge: (patch: Patch, old: Entries[Kind] | Identity) => Entries[Kind] | Steps<Entries[Kind]>,
  ): Steps<Map<string, Touched<Entries[Kind]>>> {
    const current = catalog.entries[kind];
    const touched = new Map<string, Touched<Entries[Kind]>>();
    for (const [index, patch] of (list ?? []).entries()) {
      const key = keyOfPatch(patch);
      if (touched.has(key)) throw badInput(`${kind}s.${index}`, `The ${kind} ${quote(key)} is listed twice; keep one.`);
      const before = current.get(key) ?? null;
      const merged = merge(patch, before ?? { id: newId(), resourceServerId: catalog.resourceServerId, version: 0 });
      const after = Symbol.iterator in merged ? yield* merged : merged;
      touched.set(key, { before, after, description: (patch as Pick<Touched, 'description'>).description });
      yield;
    }
    const removed = edit.remove?.kind === kind ? [edit.remove.key] : [];
    for (const key of list && edit.prune ? current.keys() : removed) {
      const before = current.get(key);
      if (before && !touched.has(key)) touched.set(key, { before, after: null });
    }
    return touched;
  }

  const touched = {
    scope: yield* apply('scope', edit.scopes, (patch) => patch.name, patchScope),
    tool: yield* apply('tool', edit.tools, (patch) => patch.name, patchTool),
    role: yield* apply('role', edit.roles, (patch) => patch.name, patchRole),
    client: yield* apply('client', edit.clients, (patch) => patch.clientId, patchClient),
  };
  return { catalog, touched };
}

function scopeIn({ catalog, touched }: Draft, name: string): Entries['scope'] | null | undefined {
  return touched.scope.has(name) ? touched.scope.get(name)?.after : catalog.entries.scope.get(name);
}

function fieldOf(edit: CatalogEdit, list: string, index: number, field: string): string {
  return edit.single ? field : `${list}.${index}.${field}`;
}

function refuseOversize({ catalog, touched }: Draft): void {
  for (const kind of ENTRY_KINDS) {
    const list = `${kind}s` as const;
    let { size } = catalog.entries[kind];
    for (const { before, after } of touched[kind].values()) size += Number(after !== null) - Number(before !== null);
    if (size <= LIMITS[list]) continue;
    throw limitExceeded(`A server may have at most ${formatNumber(LIMITS[list])} ${list}; remove some first.`, list);
  }
}

/** A denial tries each of them. */
function refuseTooManyRequestable({ catalog, touched }: Draft): void {
  if (![...touched.role.values()].some(({ after }) => after?.requestableHours)) return;
  const roles = [...catalog.entries.role.values()].filter(({ name }) => !touched.role.has(name));
  const requestable = [...roles, ...[...touched.role.values()].map(({ after }) => after)].filter(
    (role) => role?.requestableHours,
  );
  if (requestable.length <= LIMITS.requestableRoles) return;
  throw limitExceeded(
    `A server may have at most ${LIMITS.requestableRoles} requestable roles; end requests for another first.`,
  );
}

function* refuseUnknownScopes(draft: Draft, edit: CatalogEdit): Steps<void> {
  const given = [
    ['scopes', 'implies', edit.scopes?.map((scope) => [scope.implies])],
    ['tools', 'requires', edit.tools?.map((tool) => tool.requires ?? [])],
    ['roles', 'scopes', edit.roles?.map((role) => [role.scopes])],
    ['clients', 'allowedScopes', edit.clients?.map((client) => [client.allowedScopes])],
  ] as const;
  for (const [list, field, entries = []] of given) {
    for (const [index, lists] of entries.entries()) {
      for (const names of lists) {
        const unknown = names?.find((name) => !scopeIn(draft, name));
        yield;
        if (unknown === undefined) continue;
        const known = [...draft.catalog.entries.scope.keys(), ...draft.touched.scope.keys()];
        const fault = noSuch(
          'scope',
          unknown,
          known.filter((name) => scopeIn(draft, name)),
        );
        throw badInput(fieldOf(edit, list, index, field), `The catalog has ${fault}`);
      }
    }
  }
}

/** The one edit that has to look at every entry. */
function* dropDeletedScopes({ catalog, touched }: Draft): Steps<void> {
  const deleted = new Set([...touched.scope].flatMap(([name, { after }]) => (after ? [] : name)));
  if (deleted.size === 0) return;
  const exists = (name: string): boolean => !deleted.has(name);
  for (const kind of ENTRY_KINDS) {
    const ofKind: Map<string, Touched> = touched[kind];
    for (const before of catalog.entries[kind].values()) {
      const entry = ofKind.get(keyOf(before)) ?? { before, after: before };
      if (entry.after && !scopeListsOf(entry.after).every((names) => names.every(exists))) {
        ofKind.set(keyOf(before), { ...entry, after: withoutScopes(entry.after, exists) });
      }
      yield;
    }
  }
}

/** A new cycle passes through an edited scope. Depth-first with its own stack, as a chain can be very long. */
function* findCycle(draft: Draft): Steps<string[] | undefined> {
  const cleared = new Set<string>();
  const onPath = new Set<string>();
  const pending = [...draft.touched.scope.keys()].map((name) => ({ name, leaving: false }));
  for (let step = pending.pop(); step; step = pending.pop()) {
    const { name, leaving } = step;
    if (leaving) {
      onPath.delete(name);
      cleared.add(name);
    } else if (onPath.has(name)) {
      const path = [...onPath];
      return [...path.slice(path.indexOf(name)), name];
    } else if (!cleared.has(name)) {
      onPath.add(name);
      pending.push({ name, leaving: true });
      for (const implied of scopeIn(draft, name)?.implies ?? []) pending.push({ name: implied, leaving: false });
    }
    yield;
  }
  return undefined;
}

function* refuseCycle(draft: Draft, edit: CatalogEdit): Steps<void> {
  const cycle = yield* findCycle(draft);
  if (!cycle) return;
  const members = new Set(cycle);
  const index = edit.scopes?.findIndex((scope) => scope.implies && members.has(scope.name)) ?? 0;
  const shown = cycle.slice(0, 8).map(quote).join(' → ') + (cycle.length > 8 ? ' → …' : '');
  throw badInput(fieldOf(edit, 'scopes', index, 'implies'), `The implications form a cycle (${shown}); remove one.`);
}

/** The entries that `edit` touches, or an error that names the field at fault. */
export function* draftCatalogEdit(catalog: Catalog, edit: CatalogEdit): Steps<Draft> {
  const draft = yield* applyPatches(catalog, edit);
  refuseOversize(draft);
  refuseTooManyRequestable(draft);
  yield* refuseUnknownScopes(draft, edit);
  yield* dropDeletedScopes(draft);
  if (edit.scopes) yield* refuseCycle(draft, edit);
  return draft;
}
