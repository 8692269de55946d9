import { type Context, onePer } from '../../platform/context.js';
import { without } from '../../platform/lists.js';
import { paced, type Steps } from '../../platform/pace.js';
import { catalogsOf } from '../catalog/cache.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import type { Role } from '../catalog/rules/entries.js';
import { allowedTools } from '../decisions/rules/allowed-tools.js';
import { BY_GROUP, type HeldGrant, readUserGrants, rolesBeside, type UserGrants } from '../grants/reader.js';
import { holderOf } from '../grants/rules/principal.js';
import { revisionOf } from '../servers/revision.js';
import { OBSERVING_WARNING } from '../servers/rules.js';
import { approvableRole } from './rules.js';
import { type AccessRequest, approvalEndOf } from './writer.js';

// What approving a request would do as things stand, for the one who decides it.

const catalogFor = async ({ store }: Context, { resourceServer }: AccessRequest): Promise<Catalog> =>
  catalogsOf(store).at(revisionOf(resourceServer));

/** Undefined once it has been deleted. */
export const roleFor = async (context: Context, request: AccessRequest): Promise<Role | undefined> =>
  (await catalogFor(context, request)).rolesById.get(request.roleId);

/** The tools that a role opens beside these others. */
export function* toolsAddedBy(catalog: Catalog, roleId: string, otherIds: readonly string[]): Steps<string[]> {
  const withIt = yield* allowedTools(catalog, holderOf(...otherIds, roleId));
  return without(withIt, yield* allowedTools(catalog, holderOf(...otherIds)));
}

interface Standing extends UserGrants {
  catalog: Catalog;
  /** The user's binding in force to the role. */
  binding: HeldGrant | undefined;
}

const standingsIn = onePer((context: Context) =>
  onePer(async (request: AccessRequest): Promise<Standing> => {
    const [catalog, held] = await Promise.all([
      catalogFor(context, request),
      readUserGrants(context, { serverId: request.resourceServerId, userId: request.userId }),
    ]);
    const binding = held.grants.find(({ roleId, source }) => roleId === request.roleId && source !== BY_GROUP);
    return { ...held, catalog, binding };
  }),
);

export async function toolsOpenedBy(context: Context, request: AccessRequest): Promise<string[]> {
  const { catalog, grants, binding } = await standingsIn(context)(request);
  return paced(context, toolsAddedBy(catalog, request.roleId, rolesBeside(grants, binding?.id ?? '')));
}

export async function obstacleTo(context: Context, request: AccessRequest): Promise<string | null> {
  if (request.status !== 'open') return null;
  const { catalog, principal } = await standingsIn(context)(request);
  const role = approvableRole(catalog, request.roleId, principal.suspended);
  return typeof role === 'string' ? role : null;
}

export async function warningsAbout(context: Context, request: AccessRequest): Promise<string[]> {
  const { catalog, binding } = await standingsIn(context)(request);
  const applies =
    request.status === 'open' ? catalog.rolesById.has(request.roleId) : request.status === 'approved' && binding;
  if (!applies) return [];
  const warnings: string[] = [];
  const [heldUntil, end] = [binding?.expiresAt ? new Date(binding.expiresAt) : null, approvalEndOf(request)];
  if (binding && (!heldUntil || !end || heldUntil > end)) {
    const term = heldUntil ? `until ${heldUntil.toISOString()}` : 'with no end';
    warnings.push(`The user holds this role ${term}, and an approval never shortens that.`);
  }
  if ((await toolsOpenedBy(context, request)).length === 0)
    warnings.push("The role opens no tool beyond those of the user's other roles.");
  if (request.resourceServer.enforcement === 'observe') warnings.push(OBSERVING_WARNING);
  return warnings;
}
