import { quote } from '../../../platform/wording.js';
import type { Drift } from '../../journal/write.js';
import { type Role, type Tool, toolStatus, keyOf } from './entries.js';
import type { CatalogPlan, EntryChange } from './plan.js';

/** A client that is not registered narrows nothing, unless the server refuses such clients. */
export const liftsClientLimit = ({ after }: CatalogPlan, { kind, action }: EntryChange): boolean =>
  kind === 'client' && action === 'deleted' && !after.requireRegisteredClient;

function driftOf(plan: CatalogPlan, change: EntryChange, defaultRoleId: string | null): Drift | undefined {
  const { kind, entry, before, after } = change;
  if (!before) return undefined;
  const name = quote(keyOf(entry));
  if (kind === 'scope' && !after) return { type: 'scope_deleted', message: `The scope ${name} was deleted.` };
  if (kind === 'tool' && toolStatus(before as Tool) !== 'unmapped') {
    if (!after) return { type: 'tool_deleted', message: `The tool ${name} was deleted, so no one may call it.` };
    if (toolStatus(after as Tool) === 'unmapped') {
      return { type: 'tool_unmapped', message: `The tool ${name} became unmapped, so no one may call it.` };
    }
  }
  if (entry.id === defaultRoleId && (before as Role).scopes.length > 0 && (entry as Role).scopes.length === 0) {
    return { type: 'default_role_emptied', message: `The default role ${name} lost its last scope.` };
  }
  if (liftsClientLimit(plan, change)) {
    const message = `The client ${name} was deleted, so it may use whatever its user holds.`;
    return { type: 'client_limit_removed', message };
  }
  return undefined;
}

export const catalogDrift = (plan: CatalogPlan, defaultRoleId: string | null): Drift[] =>
  plan.changes.flatMap((change) => driftOf(plan, change, defaultRoleId) ?? []);
