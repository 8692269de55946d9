import type { ResourceServer } from '../../platform/db/generated/prisma/client.js';
import { builder, EXPECTED_VERSION, SERVER_ID } from '../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../platform/graphql/connection.js';
import { getServer, listServers, registerServer, updateServer } from './servers.js';

const SLUG = 'A short name for URLs, such as `notes`. It works wherever the ID does.';
const NAME = 'The display name.';
const URI = "The server's resource indicator (RFC 8707), which is its tokens' audience.";
const STRICT = 'Whether a client that is not registered gets nothing.';
const AUDIENCES = "What a token's `aud` may be besides the resource URI, for a provider that has its own names.";
const PREFIX = 'What the provider puts before each scope, such as `api://notes/`. A token may carry either form.';
const CONSENT = "Whether a token's scopes narrow access; true unless the provider cannot issue the catalog's scopes.";

const ENFORCEMENT = 'What happens to a call that the policy denies.';

const Enforcement = builder.enumType('Enforcement', {
  description: ENFORCEMENT,
  values: {
    ENFORCE: { value: 'enforce', description: 'It is refused.' },
    OBSERVE: {
      value: 'observe',
      description: 'It goes through and is logged with its reason, unless the user is suspended.',
    },
  } as const,
});

export const ResourceServerType = builder.prismaObject('ResourceServer', {
  description: 'An MCP server, with its catalog, access policy and role bindings.',
  serverOf: (server) => server.id,
  fields: (t) => ({
    id: t.exposeID('id', { access: 'withParent', description: 'The ID.' }),
    slug: t.exposeString('slug', { access: 'withParent', description: SLUG }),
    name: t.exposeString('name', { access: 'withParent', description: NAME }),
    resourceUri: t.exposeString('resourceUri', { access: 'withParent', description: URI }),
    requireRegisteredClient: t.exposeBoolean('requireRegisteredClient', { description: STRICT }),
    audiences: t.exposeStringList('audiences', { description: AUDIENCES }),
    scopePrefix: t.exposeString('scopePrefix', { nullable: true, description: PREFIX }),
    narrowByConsent: t.exposeBoolean('narrowByConsent', { description: CONSENT }),
    enforcement: t.expose('enforcement', { type: Enforcement, description: ENFORCEMENT }),
    version: t.exposeInt('version', { description: 'Rises with each change to these settings.' }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was registered.' }),
  }),
});

const ResourceServerConnection = connectionOf<ResourceServer>('ResourceServer', ResourceServerType);

const RegisterInput = builder.inputType('RegisterResourceServerInput', {
  description: 'A new resource server.',
  fields: (t) => ({
    slug: t.string({ required: true, description: SLUG }),
    name: t.string({ required: true, description: NAME }),
    resourceUri: t.string({ required: true, description: URI }),
    requireRegisteredClient: t.boolean({ description: STRICT }),
    audiences: t.stringList({ description: AUDIENCES }),
    scopePrefix: t.string({ description: PREFIX }),
    narrowByConsent: t.boolean({ description: CONSENT }),
  }),
});

const UpdateInput = builder.inputType('UpdateResourceServerInput', {
  description: 'A field left out keeps its value.',
  fields: (t) => ({
    id: t.id({ required: true, description: SERVER_ID }),
    slug: t.string({ description: SLUG }),
    name: t.string({ description: NAME }),
    resourceUri: t.string({ description: URI }),
    requireRegisteredClient: t.boolean({ description: STRICT }),
    audiences: t.stringList({ description: AUDIENCES }),
    scopePrefix: t.string({ description: PREFIX }),
    narrowByConsent: t.boolean({ description: CONSENT }),
    enforcement: t.field({ type: Enforcement, description: ENFORCEMENT }),
    expectedVersion: t.int({ description: EXPECTED_VERSION }),
  }),
});

builder.queryFields((t) => ({
  resourceServer: t.prismaField({
    type: ResourceServerType,
    nullable: true,
    access: 'read',
    description: 'One resource server, or null.',
    args: { id: t.arg.id({ required: true, description: SERVER_ID }) },
    resolve: (query, _, args, context) => getServer(context, args, query),
  }),
  resourceServers: t.field({
    type: ResourceServerConnection,
    access: 'read',
    description: 'Resource servers, by slug.',
    args: { ...pageArguments(t.arg), search: t.arg.string({ description: 'Part of a slug, name or URI.' }) },
    resolve: (_, args, context, info) => listServers(context, args, nodeQuery(context, info)),
  }),
}));

builder.mutationFields((t) => ({
  registerResourceServer: t.prismaField({
    type: ResourceServerType,
    access: 'administer',
    description: 'Registers a server, with an empty `viewer` role and a disabled policy that points at it.',
    args: { input: t.arg({ type: RegisterInput, required: true }) },
    resolve: (query, _, { input }, context) => registerServer(context, input, query),
  }),
  updateResourceServer: t.prismaField({
    type: ResourceServerType,
    access: 'write',
    description: "Changes a server's settings. Only an admin may change its resource URI or audiences.",
    args: { input: t.arg({ type: UpdateInput, required: true }) },
    resolve: (query, _, { input }, context) => updateServer(context, input, query),
  }),
}));
