import { z } from 'zod';
import { flag, id, idArgs } from '../../platform/input.js';
import { authorize, INSTALLATION } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import { commitProposal, proposeRoleDeletion } from '../catalog/edits.js';
import type { ReleaseRoles } from '../catalog/writer.js';
import { removeBindings } from '../grants/writer.js';
import { beginWrite, recordAudit } from '../journal/write.js';
import { lockPolicies, lockServer } from '../servers/lookup.js';
import { settingsOf } from '../servers/servers.js';

const roleDeletion = z.object({ id, removeBindings: flag });

export const deleteRole = useCase('write', roleDeletion, async (context, input): Promise<string> => {
  const releaseRoles: ReleaseRoles = (write, roleIds) => removeBindings(write, { roleId: { in: roleIds } });
  const proposal = await proposeRoleDeletion(context, input.id);
  await commitProposal(context, input.removeBindings ? { ...proposal, releaseRoles } : proposal);
  return input.id;
});

/** Takes the catalog, bindings, keys and history with it. Its audit events stay. */
export const deleteServer = useCase('write', idArgs, (context, { id }): Promise<string> => {
  authorize(context.caller, 'write', INSTALLATION);
  return context.store.db.transaction(async (tx) => {
    const { server } = await lockServer(context, tx, id, 'exclusive');
    await lockPolicies(tx, 'exclusive');
    const write = await beginWrite(tx, context.caller);
    await removeBindings(write, { resourceServerId: server.id });
    await tx.accessPolicy.delete({ where: { resourceServerId: server.id } });
    await tx.resourceServer.delete({ where: { id: server.id } });
    await recordAudit(write, [{ action: 'server.deleted', server, before: settingsOf(server) }]);
    return server.id;
  });
});
