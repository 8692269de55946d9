import { keep, sortedUnique } from '../../../platform/lists.js';
import type { Steps } from '../../../platform/pace.js';
import type { CatalogEntry, Client, Described, EntryKind, Role, Scope, Tool } from './entries.js';

type Clearable<Fields> = { [Field in keyof Fields]?: Fields[Field] | null };
type ScopePatch = Pick<Scope, 'name'> & Clearable<Pick<Described<Scope>, 'description' | 'implies'>>;
type ToolPatch = Pick<Tool, 'name'> & Clearable<Pick<Described<Tool>, 'description' | 'public' | 'requires'>>;
type RolePatch = Pick<Role, 'name'> &
  Clearable<Pick<Described<Role>, 'description' | 'scopes' | 'requestableHours'>> & { renameTo?: string };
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

export type Identity = Pick<Scope, 'id' | 'resourceServerId' | 'version'>;

const scopeList = (given: string[] | null | undefined, current: string[] = []): string[] =>
  given === undefined ? current : sortedUnique(given ?? []);

export const patchScope = (patch: ScopePatch, old: Partial<Scope> & Identity): Scope => ({
  ...old,
  name: patch.name,
  implies: scopeList(patch.implies, old.implies),
});

/** Making a tool public ends its mapping, and mapping it ends its being public. */
export function* patchTool(patch: ToolPatch, old: Partial<Tool> & Identity): Steps<Tool> {
  // Alternatives keep their order, which breaks ties when one is offered for step-up.
  const alternatives = new Map<string, string[]>();
  for (const given of keep(patch.requires, patch.public ? [] : old.requires) ?? []) {
    const scopes = sortedUnique(given);
    alternatives.set(scopes.join(' '), scopes);
    yield;
  }
  const requires = [...alternatives.values()];
  return {
    ...old,
    name: patch.name,
    public: requires.length === 0 && (keep(patch.public, old.public) ?? false),
    requires,
  };
}

export function patchRole(patch: RolePatch, { requestableHours: hours, ...old }: Partial<Role> & Identity): Role {
  const role = { ...old, name: patch.renameTo ?? patch.name, scopes: scopeList(patch.scopes, old.scopes) };
  const requestableHours = keep(patch.requestableHours, hours);
  return requestableHours ? { ...role, requestableHours } : role;
}

export const patchClient = (patch: ClientPatch, old: Partial<Client> & Identity): Client => ({
  ...old,
  clientId: patch.clientId,
  name: keep(patch.name, old.name) ?? null,
  allowedScopes: scopeList(patch.allowedScopes, old.allowedScopes),
});

/** The entry without the scopes that `exists` denies. An alternative goes whole: shortening it would widen access. */
export function withoutScopes(entry: CatalogEntry, exists: (name: string) => boolean): CatalogEntry {
  if ('requires' in entry) return { ...entry, requires: entry.requires.filter((names) => names.every(exists)) };
  if ('implies' in entry) return { ...entry, implies: entry.implies.filter(exists) };
  if ('scopes' in entry) return { ...entry, scopes: entry.scopes.filter(exists) };
  return { ...entry, allowedScopes: entry.allowedScopes.filter(exists) };
}
