import { builder, SERVER_ID } from '../../platform/graphql/builder.js';
import { UserRefInput, UserType } from '../users/graphql.js';
import { deleteRole, deleteServer } from './deletions.js';
import { eraseUser, offboardUser } from './people.js';

const PERSON = 'CONFLICT for an address that signed-in users have only unverified.';

const OffboardUserInput = builder.inputType('OffboardUserInput', {
  description: 'Someone who has left.',
  fields: (t) => ({
    user: t.field({ type: UserRefInput, required: true, description: `They need not have logged in. ${PERSON}` }),
    note: t.string({ description: 'The note of their suspension.' }),
  }),
});

const EraseUserInput = builder.inputType('EraseUserInput', {
  description: 'Someone to forget.',
  fields: (t) => ({ user: t.field({ type: UserRefInput, required: true, description: PERSON }) }),
});

builder.mutationFields((t) => ({
  offboardUser: t.prismaField({
    type: UserType,
    access: 'administer',
    description:
      "Suspends a user everywhere, removes their bindings, memberships and ownerships, and releases their address. See their suspension's `warnings`.",
    args: { input: t.arg({ type: OffboardUserInput, required: true }) },
    resolve: (query, _, { input }, context) => offboardUser(context, input, query),
  }),
  eraseUser: t.id({
    access: 'administer',
    description:
      "Removes a user's bindings and suspensions, takes their subject, name and address out of every record, and returns the anonymous ID that stays. If they log in again, they are a new user and get the default role.",
    args: { input: t.arg({ type: EraseUserInput, required: true }) },
    resolve: (_, { input }, context) => eraseUser(context, input),
  }),
  deleteResourceServer: t.id({
    access: 'administer',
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
