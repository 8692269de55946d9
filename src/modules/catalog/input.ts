import { z } from 'zod';
import { isScopeToken } from '../../platform/identifiers.js';
import { description, flag, id, indexedText, listOf, name, text, version } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';

const scopeName = text(LIMITS.nameLength).refine(
  isScopeToken,
  'must be an OAuth scope token: printable ASCII with no spaces, double quotes or backslashes',
);
const scopeNames = listOf(scopeName, LIMITS.scopes);
const alternative = scopeNames.refine(
  (scopes) => scopes.length > 0,
  'is an empty alternative, which anyone would satisfy; name a scope, or make the tool public',
);

export const scopePatch = z.object({ name: scopeName, description, implies: scopeNames.nullish() });
export const toolPatch = z
  .object({ name, description, requires: listOf(alternative, LIMITS.alternatives).nullish(), public: flag })
  .refine((tool) => !tool.public || !tool.requires?.length, {
    path: ['public'],
    error: 'cannot be set on a tool that requires scopes; drop one of the two',
  });
export const rolePatch = z.object({ name, description, scopes: scopeNames.nullish() });
export const clientPatch = z.object({
  clientId: indexedText(LIMITS.uriLength).min(1, 'must not be empty'),
  name: text(LIMITS.nameLength).nullish(),
  allowedScopes: scopeNames.nullish(),
});

export const catalogInput = z.object({
  resourceServerId: id,
  scopes: listOf(scopePatch, LIMITS.scopes).nullish(),
  tools: listOf(toolPatch, LIMITS.tools).nullish(),
  roles: listOf(rolePatch, LIMITS.roles).nullish(),
  clients: listOf(clientPatch, LIMITS.clients).nullish(),
  prune: flag,
  dryRun: flag,
});

export const roleUpdate = rolePatch.extend({ id, name: name.optional(), expectedVersion: version });
