import { badInput } from '../../../platform/errors.js';
import { newId } from '../../../platform/identifiers.js';
import { keep, sortedUnique } from '../../../platform/lists.js';
import { quote } from '../../../platform/wording.js';
import type { Catalog, Client, Entries, EntryKind, Role, Scope, Tool } from './catalog.js';

type Clearable<Fields> = { [Field in keyof Fields]?: Fields[Field] | null };
export type ScopePatch = Pick<Scope, 'name'> & Clearable<Pick<Scope, 'description' | 'implies'>>;
export type ToolPatch = Pick<Tool, 'name'> & Clearable<Pick<Tool, 'description' | 'public' | 'requires'>>;
export type RolePatch = Pick<Role, 'name'> & Clearable<Pick<Role, 'description' | 'scopes'>> & { renameTo?: string };
export type ClientPatch = Pick<Client, 'clientId'> & Clearable<Pick<Client, 'name' | 'allowedScopes'>>;

export interface CatalogPatches {
  scopes?: ScopePatch[] | null;
  tools?: ToolPatch[] | null;
  roles?: RolePatch[] | null;
  clients?: ClientPatch[] | null;
  /** Each list that is given is complete. */
  prune?: boolean | null;
}

export type Draft = { [Kind in EntryKind]: Map<string, Entries[Kind]> };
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
export function applyPatches(catalog: Catalog, patches: CatalogPatches): Draft {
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
