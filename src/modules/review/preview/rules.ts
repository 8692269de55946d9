import type { Steps } from '../../../platform/pace.js';
import { count, quote } from '../../../platform/wording.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import type { Role } from '../../catalog/rules/entries.js';
import { toolIndexOf } from '../../catalog/rules/tool-index.js';
import { allowedTools } from '../../decisions/rules/allowed-tools.js';
import { traceScopes } from '../../decisions/rules/decide.js';
import { holderOf } from '../../grants/rules/principal.js';

export interface ToolCounts {
  total: number;
  public: number;
  mapped: number;
  unmapped: number;
  allowed: number;
}

/** What a new user would get with `role` as the default. Each answer is worked out when it is asked for. */
export interface PolicyPreview {
  catalog: Catalog;
  enabled: boolean;
  role: Role | null;
}

export const scopesOf = (catalog: Catalog, role: Role | null | undefined): string[] =>
  traceScopes(catalog, role ? holderOf(role.id) : holderOf()).afterRole;

export const toolsOf = (catalog: Catalog, role: Role | null | undefined): Steps<string[]> =>
  allowedTools(catalog, role ? holderOf(role.id) : holderOf());

export function* countTools({ catalog, role }: PolicyPreview): Steps<ToolCounts> {
  const { public: open, unmapped } = yield* toolIndexOf(catalog);
  const [total, allowed] = [catalog.entries.tool.size, (yield* toolsOf(catalog, role)).length];
  return { total, public: open.length, mapped: total - open.length - unmapped, unmapped, allowed };
}

export function* previewWarnings(preview: PolicyPreview): Steps<string[]> {
  const { enabled, role } = preview;
  const { total, mapped, unmapped, allowed } = yield* countTools(preview);
  return [
    !enabled && 'The policy is disabled, so new users get no role.',
    !role && 'No default role is chosen.',
    role?.scopes.length === 0 && 'The default role has no scopes.',
    role && mapped > 1 && allowed === total - unmapped && `The role ${quote(role.name)} opens every mapped tool.`,
    total === 0 && 'The catalog has no tools.',
    unmapped > 0 && `${count(unmapped, 'tool')} ${unmapped === 1 ? 'is' : 'are'} unmapped, and denied to everyone.`,
  ].filter((warning) => typeof warning === 'string');
}
