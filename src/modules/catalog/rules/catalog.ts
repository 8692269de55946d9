import { LRUCache } from 'lru-cache';
import { badInput } from '../../../platform/errors.js';
import { quote } from '../../../platform/wording.js';

interface Entry {
  id: string;
  resourceServerId: string;
  version: number;
}

export interface Scope extends Entry {
  name: string;
  description: string | null;
  implies: string[];
}

export interface Tool extends Entry {
  name: string;
  description: string | null;
  public: boolean;
  /** Alternatives, each held in full. */
  requires: string[][];
}

export interface Role extends Entry {
  name: string;
  description: string | null;
  scopes: string[];
}

export interface Client extends Entry {
  clientId: string;
  name: string | null;
  allowedScopes: string[];
}

export interface Entries {
  scope: Scope;
  tool: Tool;
  role: Role;
  client: Client;
}
export type EntryKind = keyof Entries;
export type CatalogEntry = Entries[EntryKind];
export type EntryLists = { [Kind in EntryKind]: Entries[Kind][] };
export type ToolStatus = 'public' | 'mapped' | 'unmapped';

export const ENTRY_KINDS: readonly EntryKind[] = ['scope', 'tool', 'role', 'client'];
const CACHED_EXPANDED_SCOPES = 500_000;

/** RFC 6749, section 3.3. */
export const isScopeToken = (text: string): boolean => /^[\x21\x23-\x5b\x5d-\x7e]+$/.test(text);

export const keyOf = (entry: CatalogEntry): string => ('clientId' in entry ? entry.clientId : entry.name);

export function toolStatus(tool: Tool): ToolStatus {
  if (tool.public) return 'public';
  return tool.requires.length > 0 ? 'mapped' : 'unmapped';
}

/** What an admin wrote, without the bookkeeping. */
export function definitionOf({ id, resourceServerId, version, ...definition }: CatalogEntry): Record<string, unknown> {
  return definition;
}

function byKey<Item extends CatalogEntry>(entries: readonly Item[]): ReadonlyMap<string, Item> {
  return new Map(entries.map((entry) => [keyOf(entry), entry] as const).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** One revision of a server's scopes, tools, roles and clients, each in name order. It never changes. */
export class Catalog {
  readonly entries: { readonly [Kind in EntryKind]: ReadonlyMap<string, Entries[Kind]> };
  readonly rolesById: ReadonlyMap<string, Role>;
  readonly #expanded = new LRUCache<readonly string[], ReadonlySet<string>>({
    maxSize: CACHED_EXPANDED_SCOPES,
    sizeCalculation: (scopes) => scopes.size + 1,
  });

  constructor(
    readonly resourceServerId: string,
    readonly requireRegisteredClient: boolean,
    lists: EntryLists,
  ) {
    this.entries = {
      scope: byKey(lists.scope),
      tool: byKey(lists.tool),
      role: byKey(lists.role),
      client: byKey(lists.client),
    };
    this.rolesById = new Map(lists.role.map((role) => [role.id, role]));
  }

  /** The scopes and all that they imply. Names that the catalog lacks are dropped. */
  expand(names: readonly string[]): ReadonlySet<string> {
    const reached = new Set(names.filter((name) => this.entries.scope.has(name)));
    for (const name of reached) {
      for (const implied of this.entries.scope.get(name)?.implies ?? []) reached.add(implied);
    }
    return reached;
  }

  /** `expand` for a role's or a client's own list, remembered. */
  expandOwn(names: readonly string[]): ReadonlySet<string> {
    let expanded = this.#expanded.get(names);
    if (!expanded) this.#expanded.set(names, (expanded = this.expand(names)));
    return expanded;
  }

  scopesOfRole(roleId: string): ReadonlySet<string> {
    const role = this.rolesById.get(roleId);
    return role ? this.expandOwn(role.scopes) : new Set();
  }

  /** The IDs of the roles that hold a scope which one of these tools names. */
  rolesBearingOn(toolNames: readonly string[]): string[] {
    const named = new Set(toolNames.flatMap((name) => this.entries.tool.get(name)?.requires.flat() ?? []));
    return [...this.rolesById.keys()].filter((id) => [...this.scopesOfRole(id)].some((scope) => named.has(scope)));
  }
}

/** A role of another server is as unknown as one that never was. */
export function roleOf(catalog: Catalog, roleId: string, field: string): Role {
  const role = catalog.rolesById.get(roleId);
  if (!role) throw badInput(field, `This server has no role with the ID ${quote(roleId)}; use one of its own roles.`);
  return role;
}
