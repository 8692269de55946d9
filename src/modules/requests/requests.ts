import { z } from 'zod';
import { type Context, transact } from '../../platform/context.js';
import { readInside, type Tx } from '../../platform/db/database.js';
import { advisoryLock } from '../../platform/db/locks.js';
import { badInput, conflict, GrantlineError, notFound } from '../../platform/errors.js';
import { isId } from '../../platform/identifiers.js';
import { exactText, id, idArgs, note, text, wholeHours } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { quote, quoteList } from '../../platform/wording.js';
import { actorOf, type Caller, reaches } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import { catalogsOf } from '../catalog/cache.js';
import { updateRole } from '../catalog/edits.js';
import { requestableHours } from '../catalog/input.js';
import { lockServerState } from '../catalog/reads.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import { isRequestable, requestableRoles } from '../decisions/rules/requestable.js';
import { readBindings } from '../grants/rows.js';
import { saveBindingChanges } from '../grants/writer.js';
import { beginWrite, type Write } from '../journal/write.js';
import { serverWhere } from '../servers/lookup.js';
import { revisionOf } from '../servers/revision.js';
import { besideImports, lockUser, onServer } from '../users/locks.js';
import { isSuspendedOn } from '../users/suspensions/rules.js';
import { readSuspensions } from '../users/suspensions/writer.js';
import {
  approvableRole,
  hoursAfter,
  hoursToApprove,
  planApproval,
  refuseLongerThanAllowed,
  refuseTooMany,
} from './rules.js';
import { type AccessRequest, closeRequest, onLiveServers, openRequest, readRequests } from './writer.js';

const asking = z.object({
  resourceServerId: id,
  roleName: exactText,
  reason: text(LIMITS.reasonLength).trim().min(1, 'must say why you need the role'),
  hours: wholeHours,
});
const decision = z.object({ id, approve: z.boolean(), note, hours: wholeHours.nullish() });

/** It is an edit of the catalog, so a denial learns of it with the revision that it reads anyway. */
export const setRoleRequestable = useCase(
  'write',
  z.object({ roleId: id, maxHours: requestableHours }),
  (context, input) => updateRole(context, { id: input.roleId, requestableHours: input.maxHours ?? null }),
);

type Asker = Pick<AccessRequest, 'userId' | 'resourceServerId'>;

const isOwn = (caller: Caller, { user }: AccessRequest): boolean => user.subject === actorOf(caller);

const isSuspended = async ({ tx, now }: Write, { userId, resourceServerId }: Asker): Promise<boolean> =>
  isSuspendedOn(await readSuspensions(tx, { userId }, now), resourceServerId);

async function refuseSuspendedAsker(write: Write, asker: Asker): Promise<void> {
  if (!(await isSuspended(write, asker))) return;
  throw new GrantlineError('FORBIDDEN', 'You are suspended on this resource server; ask its owners or an admin.');
}

/** To a member, a server that takes no requests is like one that does not exist. */
async function lockAskedCatalog({ store, caller }: Context, tx: Tx, reference: string): Promise<Catalog> {
  const found = await tx.resourceServer.findFirst({ where: serverWhere(reference), select: { id: true } });
  if (found) await advisoryLock(tx, 'servers', found.id, 'shared');
  const server = found && (await tx.resourceServer.findFirst({ where: serverWhere(found.id) }));
  const catalog = server && (await catalogsOf(store).through(readInside(tx), revisionOf(server)));
  if (catalog && (requestableRoles(catalog).length > 0 || reaches(caller, server.id))) return catalog;
  throw notFound(`No resource server that takes requests has the ID, slug or URI ${quote(reference)}.`);
}

function notRequestable(catalog: Catalog, roleName: string): GrantlineError {
  const names = requestableRoles(catalog).map(({ name }) => name);
  const cure = names.length > 0 ? `ask for one of ${quoteList(names)}` : 'make a role requestable first';
  return badInput('roleName', `No role ${quote(roleName)} can be asked for on this server; ${cure}.`);
}

/** While the caller has an open request for the role, that one is the answer, with its own reason and hours. */
export const requestAccess = useCase('ask', asking, (context, input): Promise<AccessRequest> =>
  transact(context, async (tx) => {
    const { roleName, reason, hours } = input;
    const catalog = await lockAskedCatalog(context, tx, input.resourceServerId);
    const userId = await lockUser(tx, { subject: actorOf(context.caller) }, besideImports);
    const asker = { userId, resourceServerId: catalog.resourceServerId };
    const write = await beginWrite(tx, context.caller);
    await refuseSuspendedAsker(write, asker);
    const role = catalog.entries.role.get(roleName);
    if (!isRequestable(role)) throw notRequestable(catalog, roleName);
    refuseLongerThanAllowed(role, hours);

    const [same] = await readRequests(tx, { where: { userId, roleId: role.id, status: 'open' } });
    if (same) return same;
    refuseTooMany({
      open: await tx.accessRequest.count({ where: onLiveServers({ userId, status: 'open' }) }),
      today: await tx.accessRequest.count({ where: { userId, createdAt: { gt: hoursAfter(write.now, -24) } } }),
    });
    return openRequest(write, { ...asker, roleId: role.id, roleName, reason, hours });
  }),
);

const noSuchRequest = (id: string): GrantlineError => notFound(`No access request has the ID ${quote(id)}.`);

async function findRequest(tx: Tx, id: string): Promise<AccessRequest> {
  const [request] = isId(id) ? await readRequests(tx, { where: { id } }) : [];
  if (!request) throw noSuchRequest(id);
  return request;
}

/** Every change to a request holds its user's lock, so call this once that is held. */
async function readOpenRequest(tx: Tx, id: string): Promise<AccessRequest> {
  const request = await findRequest(tx, id);
  if (request.status !== 'open') throw conflict(`This request has been ${request.status} already.`);
  return request;
}

export const decideRequest = useCase('write', decision, (context, input): Promise<AccessRequest> =>
  transact(context, async (tx) => {
    const found = await findRequest(tx, input.id);
    if (isOwn(context.caller, found))
      throw new GrantlineError('FORBIDDEN', 'Nobody decides their own request; another owner or admin has to.');
    const { server, catalog } = await lockServerState(context, tx, found.resourceServerId, 'shared');
    await onServer(server.id)(tx, [found.userId]);
    const request = await readOpenRequest(tx, found.id);
    const { userId, roleId, resourceServerId, reason } = request;
    const write = await beginWrite(tx, context.caller);
    const answer = { decidedBy: write.actor, note: input.note || null, roleName: catalog.rolesById.get(roleId)?.name };
    if (!input.approve) return closeRequest(write, request, { ...answer, status: 'declined' });

    const role = approvableRole(catalog, roleId, await isSuspended(write, request));
    if (typeof role === 'string') throw conflict(role);
    const approvedHours = hoursToApprove(role, request.hours, input.hours);
    const approval = { userId, roleId, resourceServerId, reason, expiresAt: hoursAfter(write.now, approvedHours) };
    await saveBindingChanges(
      write,
      planApproval(await readBindings(tx, { userId, resourceServerId }), approval, write),
    );
    return closeRequest(write, request, { ...answer, status: 'approved', approvedHours });
  }),
);

export const withdrawRequest = useCase('ask', idArgs, (context, { id }): Promise<AccessRequest> =>
  transact(context, async (tx) => {
    const found = await findRequest(tx, id);
    if (!isOwn(context.caller, found)) {
      if (!reaches(context.caller, found.resourceServerId)) throw noSuchRequest(id);
      throw new GrantlineError('FORBIDDEN', 'Only the one who made a request can withdraw it; decline it instead.');
    }
    await advisoryLock(tx, 'servers', found.resourceServerId, 'shared');
    await besideImports(tx, [found.userId]);
    const write = await beginWrite(tx, context.caller);
    await refuseSuspendedAsker(write, found);
    return closeRequest(write, await readOpenRequest(tx, id), { status: 'withdrawn' });
  }),
);
