import type { RuntimeKey } from '../../../platform/db/generated/prisma/client.js';
import { builder, SERVER_ID } from '../../../platform/graphql/builder.js';
import { connectionOf, pageArguments } from '../../../platform/graphql/connection.js';
import { createRuntimeKey, listRuntimeKeys, revokeRuntimeKey } from './runtime-keys.js';

const NAME = 'What the key is for.';
const ID = "The key's ID.";

const RuntimeKeyType = builder.prismaObject('RuntimeKey', {
  description: 'A credential with which an MCP server asks for decisions.',
  serverOf: (key) => key.resourceServerId,
  fields: (t) => ({
    id: t.exposeID('id', { description: ID }),
    name: t.exposeString('name', { description: NAME }),
    hint: t.exposeString('hint', { description: "The secret's last characters." }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was created.' }),
    createdBy: t.exposeString('createdBy', { description: "The admin's or owner's `sub`." }),
  }),
});
const RuntimeKeyConnection = connectionOf<RuntimeKey>('RuntimeKey', RuntimeKeyType);

const CreatedRuntimeKey = builder.objectRef<{ id: string; secret: string }>('CreatedRuntimeKey').implement({
  description: 'A new runtime key.',
  fields: (t) => ({
    id: t.exposeID('id', { description: ID }),
    secret: t.exposeString('secret', {
      description: 'The bearer credential. It is shown only here; Grantline keeps its hash.',
    }),
  }),
});

builder.prismaObjectField('ResourceServer', 'runtimeKeys', (t) =>
  t.field({
    type: RuntimeKeyConnection,
    description: 'The keys that work, newest first.',
    args: pageArguments(t.arg),
    resolve: (server, args, context) => listRuntimeKeys(context, args, server.id),
  }),
);

builder.mutationFields((t) => ({
  createRuntimeKey: t.field({
    type: CreatedRuntimeKey,
    access: 'write',
    description: 'Creates a key. A server may have several, so that they rotate without downtime.',
    args: {
      resourceServerId: t.arg.id({ required: true, description: SERVER_ID }),
      name: t.arg.string({ required: true, description: NAME }),
    },
    resolve: (_, args, context) => createRuntimeKey(context, args),
  }),
  revokeRuntimeKey: t.id({
    access: 'write',
    description: 'Revokes a key from the next request on, and returns its ID.',
    args: { id: t.arg.id({ required: true, description: ID }) },
    resolve: (_, args, context) => revokeRuntimeKey(context, args),
  }),
}));
