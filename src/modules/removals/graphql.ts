import { builder, SERVER_ID } from '../../platform/graphql/builder.js';
import { deleteRole, deleteServer } from './deletions.js';

builder.mutationFields((t) => ({
  deleteResourceServer: t.id({
    access: 'write',
    description:
      'Deletes a server with its catalog, bindings, keys and history, and returns its ID. Its audit events stay.',
    args: { id: t.arg.id({ required: true, description: SERVER_ID }) },
    resolve: (_, args, context) => deleteServer(context, args),
  }),
  deleteRole: t.id({
    access: 'write',
    description: "Deletes a role and returns its ID. CONFLICT for the policy's default role.",
    args: {
      id: t.arg.id({ required: true, description: "The role's ID." }),
      removeBindings: t.arg.boolean({
        description: 'Remove its bindings too; without this, having any is a CONFLICT.',
      }),
    },
    resolve: (_, args, context) => deleteRole(context, args),
  }),
}));
