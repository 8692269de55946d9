interface Entry {
  id: string;
  resourceServerId: string;
  version: number;
}

export interface Scope extends Entry {
  name: string;
  implies: string[];
}

export interface Tool extends Entry {
  name: string;
  public: boolean;
  /** Alternatives, each held in full. */
  requires: string[][];
}

export interface Role extends Entry {
  name: string;
  scopes: string[];
  /** The longest that a member may ask for it. A catalog leaves it out where they may not. */
  requestableHours?: number | null;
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
export type ToolStatus = 'public' | 'mapped' | 'unmapped';

/** An entry as it is stored. Descriptions decide nothing, so a catalog leaves them out. A client has none. */
export type Described<Item = CatalogEntry> = Item & { description?: string | null };

export const ENTRY_KINDS: readonly EntryKind[] = ['scope', 'tool', 'role', 'client'];

/** RFC 6749, section 3.3. */
export const isScopeToken = (text: string): boolean => /^[\x21\x23-\x5b\x5d-\x7e]+$/.test(text);

export const keyOf = (entry: CatalogEntry): string => ('clientId' in entry ? entry.clientId : entry.name);

export function toolStatus(tool: Tool): ToolStatus {
  if (tool.public) return 'public';
  return tool.requires.length > 0 ? 'mapped' : 'unmapped';
}

/** The lists of scopes that an entry holds: one, or a tool's alternatives. */
export function scopeListsOf(entry: CatalogEntry): readonly string[][] {
  if ('requires' in entry) return entry.requires;
  if ('implies' in entry) return [entry.implies];
  return ['scopes' in entry ? entry.scopes : entry.allowedScopes];
}

/** What an admin wrote, without the bookkeeping. */
export function definitionOf({ id, resourceServerId, version, ...definition }: Described): Record<string, unknown> {
  return definition;
}

// Measured on the heap, with an entry's share of the maps and indexes around it.
const [ENTRY_BYTES, LIST_BYTES, NAME_BYTES] = [280, 56, 40];

/** About how much memory an entry takes. */
export function memoryOf(entry: Described | null | undefined): number {
  if (!entry) return 0;
  const text = 'clientId' in entry ? entry.name : entry.description;
  let bytes = ENTRY_BYTES + keyOf(entry).length + (text?.length ?? 0);
  for (const names of scopeListsOf(entry))
    bytes += names.reduce((sum, name) => sum + NAME_BYTES + name.length, LIST_BYTES);
  return bytes;
}
