import { badInput } from '../../../platform/errors.js';
import type { Steps } from '../../../platform/pace.js';
import { quote } from '../../../platform/wording.js';
import { DEFAULT_TOKEN_RULES, type TokenRules } from '../../servers/rules.js';
import { memoryOf, type CatalogEntry, type Entries, type EntryKind, type Role } from './entries.js';
import { Implications } from './implications.js';
import { SortedMap } from './sorted-map.js';

type EntryMaps = { readonly [Kind in EntryKind]: SortedMap<Entries[Kind]> };

/** For each kind, the entry that a key now has, or null where it has none any more. */
export type EntryUpdates = { [Kind in EntryKind]: Map<string, Entries[Kind] | null> };

export const noUpdates = (): EntryUpdates => ({
  scope: new Map(),
  tool: new Map(),
  role: new Map(),
  client: new Map(),
});

const EMPTY_CATALOG_BYTES = 4_000;
// Up to this many roles are expanded one by one, which all their holders share.
const FEW_ROLES = 16;

/** What decides in one revision of a server's scopes, tools, roles and clients. It never changes. */
export class Catalog {
  readonly #scopesNamedBy = new WeakMap<readonly string[], string[]>();

  private constructor(
    readonly resourceServerId: string,
    readonly tokenRules: TokenRules,
    readonly entries: EntryMaps,
    readonly rolesById: SortedMap<Role>,
    /** About how much memory it holds. */
    readonly bytes: number,
    private readonly implications: Implications,
  ) {}

  static empty(resourceServerId: string): Catalog {
    const none = new SortedMap<never>();
    const entries = { scope: none, tool: none, role: none, client: none };
    return new Catalog(
      resourceServerId,
      DEFAULT_TOKEN_RULES,
      entries,
      none,
      EMPTY_CATALOG_BYTES,
      new Implications(none),
    );
  }

  /** The catalog after `updates`. It shares the rest with this one, so the cost follows the updates. */
  *with(updates: EntryUpdates, tokenRules = this.tokenRules): Steps<Catalog> {
    let { bytes } = this;
    function* update<Item extends CatalogEntry>(
      current: SortedMap<Item>,
      changes: Map<string, Item | null>,
    ): Steps<SortedMap<Item>> {
      for (const [key, entry] of changes) {
        bytes += memoryOf(entry) - memoryOf(current.get(key));
        yield;
      }
      return current.with(changes);
    }
    const entries = {
      scope: yield* update(this.entries.scope, updates.scope),
      tool: yield* update(this.entries.tool, updates.tool),
      role: yield* update(this.entries.role, updates.role),
      client: yield* update(this.entries.client, updates.client),
    };
    // Ends come first, as a renamed role is under two names.
    const roles = new Map<string, Role | null>();
    for (const name of updates.role.keys()) {
      const ended = this.entries.role.get(name);
      if (ended) roles.set(ended.id, null);
    }
    for (const role of updates.role.values()) if (role) roles.set(role.id, role);
    const implications = entries.scope === this.entries.scope ? this.implications : new Implications(entries.scope);
    const rolesById = this.rolesById.with(roles);
    return new Catalog(this.resourceServerId, tokenRules, entries, rolesById, bytes, implications);
  }

  /** The scopes and all that they imply. Names that the catalog lacks are dropped. */
  expand(names: readonly string[]): ReadonlySet<string> {
    return this.implications.expand(names);
  }

  /** `expand` for a role's or a client's own list, remembered. */
  expandOwn(names: readonly string[]): ReadonlySet<string> {
    return this.implications.expandOwn(names);
  }

  scopesOfRole(roleId: string): ReadonlySet<string> {
    const role = this.rolesById.get(roleId);
    return role ? this.expandOwn(role.scopes) : new Set();
  }

  /** Sets whose union is the scopes of these roles. The list is empty only if the catalog has none of the roles. */
  scopesOfRoles(roleIds: readonly string[]): ReadonlySet<string>[] {
    const merged = roleIds.length > FEW_ROLES && this.#scopesNamedBy.get(roleIds);
    if (merged) return [this.expandOwn(merged)];
    const roles = roleIds.map((id) => this.rolesById.get(id)).filter((role) => role !== undefined);
    if (roles.length <= FEW_ROLES) return roles.map((role) => this.expandOwn(role.scopes));
    const named = new Set<string>();
    for (const role of roles) for (const name of role.scopes) named.add(name);
    const names = [...named];
    this.#scopesNamedBy.set(roleIds, names);
    return [this.expandOwn(names)];
  }

  /** The IDs of the roles that hold a scope which one of these tools names. */
  *rolesBearingOn(toolNames: Iterable<string>): Steps<string[]> {
    const named = new Set<string>();
    for (const name of toolNames) {
      for (const alternative of this.entries.tool.get(name)?.requires ?? [])
        for (const one of alternative) named.add(one);
      yield;
    }
    if (named.size === 0) return [];
    const bearing = yield* this.implications.leadingTo(named);
    const roleIds: string[] = [];
    for (const { id, scopes } of this.rolesById.values()) {
      if (scopes.some((scope) => bearing.has(scope))) roleIds.push(id);
      yield;
    }
    return roleIds;
  }
}

/** A role of another server is as unknown as one that never was. */
export function roleOf(catalog: Catalog, roleId: string, field: string): Role {
  const role = catalog.rolesById.get(roleId);
  if (!role) throw badInput(field, `This server has no role with the ID ${quote(roleId)}; use one of its own roles.`);
  return role;
}
