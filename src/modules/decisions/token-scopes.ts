import { z } from 'zod';
import type { Context } from '../../platform/context.js';
import { GrantlineError } from '../../platform/errors.js';
import { id, listOf, parse, subject, text } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { sortedUnique, without } from '../../platform/lists.js';
import { authorize, type Permission, unknownRuntimeKey } from '../callers/permissions.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import { noSuchServer, serverKey } from '../servers/lookup.js';
import { gatesFor, traceScopes } from './rules/decide.js';

export interface LiveAccess {
  catalog: Catalog;
  /** For each subject, the roles in force. */
  roleIds: string[][];
}

export interface TokenScopes {
  granted: string[];
  withheld: string[];
  claim: string;
}

export const consentedScopes = listOf(text(LIMITS.nameLength), LIMITS.scopes);
const tokenInput = z.compile(z.object({ resourceServerId: id, subject, consentedScopes, clientId: id.nullish() }));

/** One statement checks the runtime key and reads the roles and the catalog's revision, so nothing is stale. */
export async function readLiveAccess(
  { store, caller }: Context,
  server: string,
  subjects: readonly string[],
  permission: Permission = 'decide',
): Promise<LiveAccess> {
  authorize(caller, permission);
  const keyHash = caller.kind === 'runtime' ? caller.keyHash : undefined;
  const { serverId, revision, keyServerId, roleIds } = await store.standing({
    server: serverKey(server),
    keyHash,
    subjects,
  });
  if (keyHash !== undefined) {
    if (keyServerId === null) throw unknownRuntimeKey();
    if (keyServerId !== serverId)
      throw new GrantlineError('FORBIDDEN', 'The runtime key belongs to another resource server.');
  }
  if (serverId === null) throw noSuchServer(server);
  return { catalog: await store.catalogs.at({ serverId, revision }), roleIds };
}

export async function tokenScopes(context: Context, input: unknown): Promise<TokenScopes> {
  authorize(context.caller, 'tokenScopes');
  const token = parse(tokenInput, input);
  const { catalog, roleIds } = await readLiveAccess(context, token.resourceServerId, [token.subject], 'tokenScopes');
  const granted = traceScopes(gatesFor(catalog, roleIds[0] ?? [], token)).afterConsent;
  return { granted, withheld: sortedUnique(without(token.consentedScopes, granted)), claim: granted.join(' ') };
}
