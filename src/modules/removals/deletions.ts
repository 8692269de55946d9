import { z } from 'zod';
import { transact } from '../../platform/context.js';
import { flag, id, idArgs } from '../../platform/input.js';
import { useCase } from '../callers/use-case.js';
import { commitProposal, proposeRoleDeletion } from '../catalog/edits.js';
import type { ReleaseRoles } from '../catalog/writer.js';
import { beginWrite, recordAudit } from '../journal/write.js';
import { removeOwnerships } from '../owners/writer.js';
import { lockPolicies, lockServer } from '../servers/lookup.js';
import { settingsOf } from '../servers/servers.js';
import { beginPurge } from './purge.js';

const roleDeletion = z.object({ id, removeBindings: flag });

export const deleteRole = useCase('write', roleDeletion, async (context, input): Promise<string> => {
  const proposal = await proposeRoleDeletion(context, input.id);
  const releaseRoles: ReleaseRoles = (write, roleIds) => beginPurge(write, proposal.server, roleIds);
  await commitProposal(context, input.removeBindings ? { ...proposal, releaseRoles } : proposal);
  return input.id;
});

/** Takes the catalog, bindings, keys, owners and history with it. Its audit events stay. */
export const deleteServer = useCase('administer', idArgs, (context, { id }): Promise<string> =>
  transact(context, async (tx) => {
    const { server } = await lockServer(context, tx, id, 'exclusive');
    await lockPolicies(tx, 'exclusive');
    const write = await beginWrite(tx, context.caller);
    await tx.accessPolicy.delete({ where: { resourceServerId: server.id } });
    await tx.runtimeKey.deleteMany({ where: { resourceServerId: server.id } });
    await removeOwnerships(write, { resourceServerId: server.id });
    await tx.resourceServer.update({ where: { id: server.id }, data: { deletedAt: write.now } });
    await beginPurge(write, server.id);
    await recordAudit(write, [{ action: 'server.deleted', server, before: settingsOf(server) }]);
    return server.id;
  }),
);
