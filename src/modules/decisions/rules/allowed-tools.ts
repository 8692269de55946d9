import type { Steps } from '../../../platform/pace.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { addToolsNaming, toolIndexOf } from '../../catalog/rules/tool-index.js';
import type { Principal } from '../../grants/rules/principal.js';
import { decide, type Narrowing } from './decide.js';

/** The tools that a principal may call, by name. Only public ones and those that name a held scope are decided. */
export function* allowedTools(catalog: Catalog, principal: Principal, token?: Narrowing): Steps<string[]> {
  const candidates = new Set((yield* toolIndexOf(catalog)).public);
  for (const scopes of catalog.scopesOfRoles(principal.roleIds)) yield* addToolsNaming(catalog, scopes, candidates);
  const allowed: string[] = [];
  for (const name of candidates) {
    if (decide(catalog, principal, name, token).allowed) allowed.push(name);
    yield;
  }
  return allowed.sort();
}
