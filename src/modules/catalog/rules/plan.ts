import { isDeepStrictEqual } from 'node:util';
import { badInput, limitExceeded } from '../../../platform/errors.js';
import { newId } from '../../../platform/identifiers.js';
import { LIMITS } from '../../../platform/limits.js';
import { keep, sortedUnique } from '../../../platform/lists.js';
import { formatNumber, noSuch, quote } from '../../../platform/wording.js';
import {
  Catalog,
  type CatalogEntry,
  type Client,
  definitionOf,
  type Entries,
  ENTRY_KINDS,
  type EntryKind,
  keyOf,
  type Role,
  type Scope,
  type Tool,
} from './catalog.js';

type Clearable<Fields> = { [Field in keyof Fields]?: Fields[Field] | null };
type ScopePatch = Pick<Scope, 'name'> & Clearable<Pick<Scope, 'description' | 'implies'>>;
type ToolPatch = Pick<Tool, 'name'> & Clearable<Pick<Tool, 'description' | 'public' | 'requires'>>;
type RolePatch = Pick<Role, 'name'> & Clearable<Pick<Role, 'description' | 'scopes'>> & { renameTo?: string };
type ClientPatch = Pick<Client, 'clientId'> & Clearable<Pick<Client, 'name' | 'allowedScopes'>>;

export interface CatalogEdit {
  scopes?: ScopePatch[] | null;
  tools?: ToolPatch[] | null;
  roles?: RolePatch[] | null;
  clients?: ClientPatch[] | null;
  /** Each list that is given is complete. */
  prune?: boolean | null;
  remove?: { kind: EntryKind; key: string };
  /** The edit came as one entry, not in a list, so errors name its fields without a list's path. */
  single?: boolean;
}

export interface EntryChange {
  kind: EntryKind;
  action: 'created' | 'updated' | 'deleted';
  /** The entry as it is afterwards, or as it last was. */
  entry: CatalogEntry;
  before: CatalogEntry | null;
  after: CatalogEntry | null;
}

export interface CatalogPlan {
  before: Catalog;
  after: Catalog;
  changes: EntryChange[];
}

type Draft = { [Kind in EntryKind]: Map<string, Entries[Kind]> };
type Identity = Pick<Scope, 'id' | 'resourceServerId' | 'version'>;

const scopeList = (given: string[] | null | undefined, current: string[] = []): string[] =>
  given === undefined ? current : sortedUnique(given ?? []);

const patchScope = (patch: ScopePatch, old: Partial<Scope> & Identity): Scope => ({
  ...old,
  name: patch.name,
  description: keep(patch.description, old.description) ?? null,
  implies: scopeList(patch.implies, old.implies),
});

/** Making a tool public ends its mapping, and mapping it ends its being public. */
function patchTool(patch: ToolPatch, old: Partial<Tool> & Identity): Tool {
  // Alternatives keep their order, which breaks ties when one is offered for step-up.
  const alternatives = (keep(patch.requires, patch.public ? [] : old.requires) ?? []).map(sortedUnique);
  const requires = [...new Map(alternatives.map((scopes) => [scopes.join(' '), scopes])).values()];
  return {
    ...old,
    name: patch.name,
    description: keep(patch.description, old.description) ?? null,
    public: requires.length === 0 && (keep(patch.public, old.public) ?? false),
    requires,
  };
}

const patchRole = (patch: RolePatch, old: Partial<Role> & Identity): Role => ({
  ...old,
  name: patch.renameTo ?? patch.name,
  description: keep(patch.description, old.description) ?? null,
  scopes: scopeList(patch.scopes, old.scopes),
});

const patchClient = (patch: ClientPatch, old: Partial<Client> & Identity): Client => ({
  ...old,
  clientId: patch.clientId,
  name: keep(patch.name, old.name) ?? null,
  allowedScopes: scopeList(patch.allowedScopes, old.allowedScopes),
});

/** Creates or updates entries by name. */
function applyPatches(catalog: Catalog, patches: CatalogEdit): Draft {
  function apply<Kind extends EntryKind, Patch>(
    kind: Kind,
    list: Patch[] | null | undefined,
    keyOf: (patch: Patch) => string,
    merge: (patch: Patch, old: Entries[Kind] | Identity) => Entries[Kind],
  ): Map<string, Entries[Kind]> {
    const current = catalog.entries[kind];
    const patched = new Map<string, Entries[Kind]>();
    list?.forEach((patch, index) => {
      const key = keyOf(patch);
      if (patched.has(key)) throw badInput(`${kind}s.${index}`, `The ${kind} ${quote(key)} is listed twice; keep one.`);
      const old = current.get(key) ?? { id: newId(), resourceServerId: catalog.resourceServerId, version: 0 };
      patched.set(key, merge(patch, old));
    });
    return list && patches.prune ? patched : new Map([...current, ...patched]);
  }

  return {
    scope: apply('scope', patches.scopes, (patch) => patch.name, patchScope),
    tool: apply('tool', patches.tools, (patch) => patch.name, patchTool),
    role: apply('role', patches.roles, (patch) => patch.name, patchRole),
    client: apply('client', patches.clients, (patch) => patch.clientId, patchClient),
  };
}

function fieldOf(edit: CatalogEdit, list: string, index: number, field: string): string {
  return edit.single ? field : `${list}.${index}.${field}`;
}

function refuseUnknownScopes(draft: Draft, edit: CatalogEdit): void {
  const check = (list: string, field: string, given: (string[] | null | undefined)[] = []): void =>
    given.forEach((names, index) => {
      const unknown = names?.find((name) => !draft.scope.has(name));
      if (unknown === undefined) return;
      throw badInput(
        fieldOf(edit, list, index, field),
        `The catalog has ${noSuch('scope', unknown, draft.scope.keys())}`,
      );
    });
  check(
    'scopes',
    'implies',
    edit.scopes?.map((scope) => scope.implies),
  );
  check(
    'tools',
    'requires',
    edit.tools?.map((tool) => tool.requires?.flat()),
  );
  check(
    'roles',
    'scopes',
    edit.roles?.map((role) => role.scopes),
  );
  check(
    'clients',
    'allowedScopes',
    edit.clients?.map((client) => client.allowedScopes),
  );
}

/** An alternative that named a deleted scope goes whole: shortening it would widen access. */
function dropDeletedScopes(draft: Draft): void {
  const exists = (name: string): boolean => draft.scope.has(name);
  for (const [key, scope] of draft.scope) draft.scope.set(key, { ...scope, implies: scope.implies.filter(exists) });
  for (const [key, role] of draft.role) draft.role.set(key, { ...role, scopes: role.scopes.filter(exists) });
  for (const [key, client] of draft.client) {
    draft.client.set(key, { ...client, allowedScopes: client.allowedScopes.filter(exists) });
  }
  for (const [key, tool] of draft.tool) {
    draft.tool.set(key, { ...tool, requires: tool.requires.filter((alternative) => alternative.every(exists)) });
  }
}

/** Depth-first with its own stack, as a chain can be as long as the catalog. */
function findCycle(scopes: Draft['scope']): string[] | undefined {
  const cleared = new Set<string>();
  const onPath = new Set<string>();
  const pending = [...scopes.keys()].map((name) => ({ name, leaving: false }));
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
      for (const implied of scopes.get(name)?.implies ?? []) pending.push({ name: implied, leaving: false });
    }
  }
  return undefined;
}

function refuseCycle(draft: Draft, edit: CatalogEdit): void {
  const cycle = findCycle(draft.scope);
  if (!cycle) return;
  const members = new Set(cycle);
  const index = edit.scopes?.findIndex((scope) => scope.implies && members.has(scope.name)) ?? 0;
  const shown = cycle.slice(0, 8).map(quote).join(' → ') + (cycle.length > 8 ? ' → …' : '');
  throw badInput(fieldOf(edit, 'scopes', index, 'implies'), `The implications form a cycle (${shown}); remove one.`);
}

function refuseOversize(draft: Draft): void {
  for (const kind of ENTRY_KINDS) {
    const list = `${kind}s` as const;
    if (draft[kind].size <= LIMITS[list]) continue;
    throw limitExceeded(`A server may have at most ${formatNumber(LIMITS[list])} ${list}; remove some first.`, list);
  }
}

/** Gives changed entries their next version, keeps unchanged ones as they were, and lists the difference. */
function settle<Kind extends EntryKind>(
  kind: Kind,
  catalog: Catalog,
  draft: Draft,
  changes: EntryChange[],
): Entries[Kind][] {
  const remaining = new Map([...catalog.entries[kind].values()].map((entry) => [entry.id, entry]));
  const settled = [...draft[kind].values()].map((drafted) => {
    const before = remaining.get(drafted.id) ?? null;
    remaining.delete(drafted.id);
    if (before && (before === drafted || isDeepStrictEqual(definitionOf(before), definitionOf(drafted)))) return before;
    const after = { ...drafted, version: (before?.version ?? 0) + 1 };
    changes.push({ kind, action: before ? 'updated' : 'created', entry: after, before, after });
    return after;
  });
  for (const before of remaining.values())
    changes.push({ kind, action: 'deleted', entry: before, before, after: null });
  return settled;
}

/** The catalog after `edit`, or an error that names the field at fault. Writes nothing. */
export function planCatalogEdit(before: Catalog, edit: CatalogEdit): CatalogPlan {
  const draft = applyPatches(before, edit);
  if (edit.remove) draft[edit.remove.kind].delete(edit.remove.key);
  refuseOversize(draft);
  refuseUnknownScopes(draft, edit);
  if ([...before.entries.scope.values()].some((scope) => !draft.scope.has(keyOf(scope)))) dropDeletedScopes(draft);
  if (edit.scopes) refuseCycle(draft, edit);

  const changes: EntryChange[] = [];
  const after = new Catalog(before.resourceServerId, before.requireRegisteredClient, {
    scope: settle('scope', before, draft, changes),
    tool: settle('tool', before, draft, changes),
    role: settle('role', before, draft, changes),
    client: settle('client', before, draft, changes),
  });
  return { before, after, changes };
}
