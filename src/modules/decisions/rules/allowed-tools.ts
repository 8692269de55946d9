import type { Steps } from '../../../platform/pace.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import type { Tool } from '../../catalog/rules/entries.js';
import { forToolsNaming, toolIndexOf } from '../../catalog/rules/tool-index.js';
import type { Principal } from '../../grants/rules/principal.js';
import { decide, type Narrowing } from './decide.js';

// Most tools are decided in less time than a step takes.
const SCOPES_PER_STEP = 200;

/** The tools that a principal may call, by name. Only public ones and those that name a held scope are decided. */
export function* allowedTools(catalog: Catalog, principal: Principal, token?: Narrowing): Steps<string[]> {
  const index = yield* toolIndexOf(catalog);
  const isCandidate = new Uint8Array(index.tools.length);
  for (const position of index.public) isCandidate[position] = 1;
  for (const scopes of catalog.scopesOfRoles(principal.roleIds)) {
    yield* forToolsNaming(index, scopes, (position) => (isCandidate[position] = 1));
  }
  const allowed: string[] = [];
  let scopesSeen = 0;
  for (let position = isCandidate.indexOf(1); position >= 0; position = isCandidate.indexOf(1, position + 1)) {
    const { name, requires } = index.tools[position] as Tool;
    if (decide(catalog, principal, name, token).allowed) allowed.push(name);
    scopesSeen += requires.reduce((sum, alternative) => sum + alternative.length, 1);
    if (scopesSeen < SCOPES_PER_STEP) continue;
    scopesSeen = 0;
    yield;
  }
  return allowed;
}
