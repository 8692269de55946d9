import { builder, VERSION } from '../../../platform/graphql/builder.js';
import { connectionOf, pageArguments } from '../../../platform/graphql/connection.js';
import { saveClient } from '../edits.js';
import { listEntries } from '../reads.js';
import type { Client } from '../rules/entries.js';
import { editableEntry } from './entry.js';

const CLIENT_ID = 'The OAuth `client_id`; case-sensitive.';
const NAME = 'The display name.';
const ALLOWED = "The most that this client's tokens may carry, whatever the user holds.";

const ClientType = builder.objectRef<Client>('Client').implement({
  description: 'An OAuth client that is registered on one server.',
  serverOf: (client) => client.resourceServerId,
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    clientId: t.exposeString('clientId', { description: CLIENT_ID }),
    name: t.exposeString('name', { nullable: true, description: NAME }),
    allowedScopes: t.exposeStringList('allowedScopes', { description: ALLOWED }),
    version: t.exposeInt('version', { description: VERSION }),
  }),
});
const ClientConnection = connectionOf<Client>('Client', ClientType);

export const ClientInput = editableEntry('client', {
  type: ClientType,
  onDeletion: 'It then narrows nothing, unless the server has `requireRegisteredClient`.',
  fields: (t) => ({
    clientId: t.string({ required: true, description: CLIENT_ID }),
    name: t.string({ description: NAME }),
    allowedScopes: t.stringList({ required: true, description: ALLOWED }),
  }),
  save: (context, input) => saveClient(context, input),
});

builder.prismaObjectField('ResourceServer', 'clients', (t) =>
  t.field({
    type: ClientConnection,
    description: 'The registered clients, by client ID.',
    args: { ...pageArguments(t.arg), search: t.arg.string({ description: 'Part of a client ID.' }) },
    resolve: (server, args, context) => listEntries('client')(context, args, server),
  }),
);
