import { count, quote } from '../../../platform/wording.js';
import { type Catalog, type Role, toolStatus } from '../../catalog/rules/catalog.js';
import { allowedTools, traceScopes } from '../../decisions/rules/decide.js';
import { holderOf } from '../../grants/rules/principal.js';
import { VIEWER_ROLE } from '../../servers/rules.js';

export interface ToolCounts {
  total: number;
  public: number;
  mapped: number;
  unmapped: number;
  allowed: number;
}

export interface PolicyPreview {
  enabled: boolean;
  role: Role | null;
  toolCounts: ToolCounts;
  scopeCount: number;
  defaultRoleGrants: string[];
  viewerScopes: string[];
  allowedTools: string[];
  warnings: string[];
}

export const scopesOf = (catalog: Catalog, role: Role | null | undefined): string[] =>
  traceScopes(catalog, role ? holderOf(role.id) : holderOf()).afterRole;

export const toolsOf = (catalog: Catalog, role: Role | null | undefined): string[] =>
  allowedTools(catalog, role ? holderOf(role.id) : holderOf());

function warningsFor(enabled: boolean, role: Role | null, counts: ToolCounts): string[] {
  const { total, mapped, unmapped, allowed } = counts;
  return [
    !enabled && 'The policy is disabled, so new users get no role.',
    !role && 'No default role is chosen.',
    role?.scopes.length === 0 && 'The default role has no scopes.',
    role && mapped > 1 && allowed === total - unmapped && `The role ${quote(role.name)} opens every mapped tool.`,
    total === 0 && 'The catalog has no tools.',
    unmapped > 0 && `${count(unmapped, 'tool')} ${unmapped === 1 ? 'is' : 'are'} unmapped, and denied to everyone.`,
  ].filter((warning) => typeof warning === 'string');
}

/** What a new user would get with `role` as the default. */
export function previewPolicy(catalog: Catalog, enabled: boolean, role: Role | null): PolicyPreview {
  const tools = toolsOf(catalog, role);
  const toolCounts = { total: catalog.entries.tool.size, public: 0, mapped: 0, unmapped: 0, allowed: tools.length };
  for (const tool of catalog.entries.tool.values()) toolCounts[toolStatus(tool)]++;
  return {
    enabled,
    role,
    toolCounts,
    scopeCount: catalog.entries.scope.size,
    defaultRoleGrants: scopesOf(catalog, role),
    viewerScopes: scopesOf(catalog, catalog.entries.role.get(VIEWER_ROLE)),
    allowedTools: tools,
    warnings: warningsFor(enabled, role, toolCounts),
  };
}
