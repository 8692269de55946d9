import type { ServerOwner } from '../../platform/db/generated/prisma/client.js';
import { builder, SERVER_ID, WARNINGS } from '../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../platform/graphql/connection.js';
import { ResourceServerType } from '../servers/graphql.js';
import { UserRefInput } from '../users/graphql.js';
import { listOwners, listOwnerships, ownerWarnings, setServerOwner } from './owners.js';

const ServerOwnerType = builder.prismaObject('ServerOwner', {
  description: "Lets a user manage one server. It gives no access to the server's tools.",
  serverOf: (owner) => owner.resourceServerId,
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    user: t.relation('user', { description: 'The owner, or an address that waits for a verified login.' }),
    resourceServer: t.relation('resourceServer', { description: 'What they own.' }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When they were made an owner.' }),
    createdBy: t.exposeString('createdBy', { description: "The admin's `sub`." }),
    warnings: t.stringList({
      description: WARNINGS,
      select: { user: true },
      resolve: ({ resourceServerId, user }, _, context) => ownerWarnings(context, resourceServerId, user),
    }),
  }),
});
const ServerOwnerConnection = connectionOf<ServerOwner>('ServerOwner', ServerOwnerType);

builder.prismaObjectField('ResourceServer', 'owners', (t) =>
  t.field({
    type: ServerOwnerConnection,
    description: 'Who manages the server besides the admins, newest first.',
    args: pageArguments(t.arg),
    resolve: (server, args, context, info) => listOwners(context, args, server.id, nodeQuery(context, info)),
  }),
);

builder.prismaObjectField('User', 'ownerships', (t) =>
  t.field({
    type: ServerOwnerConnection,
    description: 'The servers that the user owns, newest first.',
    args: pageArguments(t.arg),
    resolve: (user, args, context, info) => listOwnerships(context, args, user.id, nodeQuery(context, info)),
  }),
);

const SetServerOwnerInput = builder.inputType('SetServerOwnerInput', {
  description: 'Who owns which server, or no longer does.',
  fields: (t) => ({
    resourceServerId: t.id({ required: true, description: SERVER_ID }),
    user: t.field({
      type: UserRefInput,
      required: true,
      description: 'They need not have logged in. CONFLICT for an address that signed-in users have only unverified.',
    }),
    owner: t.boolean({ required: true, description: 'False ends the ownership.' }),
  }),
});

builder.mutationField('setServerOwner', (t) =>
  t.prismaField({
    type: ResourceServerType,
    access: 'administer',
    description: 'Adds or removes an owner, from their next request on. A repeat changes nothing. Only an admin may.',
    args: { input: t.arg({ type: SetServerOwnerInput, required: true }) },
    resolve: (query, _, { input }, context) => setServerOwner(context, input, query),
  }),
);
