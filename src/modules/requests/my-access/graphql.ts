import { builder, SERVER_ID } from '../../../platform/graphql/builder.js';
import { connectionOf, pageArguments } from '../../../platform/graphql/connection.js';
import { paced } from '../../../platform/pace.js';
import { resolveDescription } from '../../catalog/graphql/description.js';
import { REQUESTABLE_HOURS } from '../../catalog/graphql/role.js';
import { allowedTools } from '../../decisions/rules/allowed-tools.js';
import { toolsAddedBy } from '../effect.js';
import { type HeldRole, heldRoles, listMyAccess, listOffers, type MyServerAccess, type Offer } from './my-access.js';

const MyRole = builder.objectRef<HeldRole>('MyRole').implement({
  description: 'A role that the caller holds now.',
  access: 'member',
  fields: (t) => ({
    name: t.exposeString('name', { description: "The role's name." }),
    expiresAt: t.expose('expiresAt', { type: 'DateTime', nullable: true, description: 'When it ends; null is never.' }),
  }),
});

const RequestableRole = builder.objectRef<Offer>('RequestableRole').implement({
  description: 'A role that the caller may ask for.',
  access: 'member',
  fields: (t) => ({
    name: t.string({ description: "The role's name.", resolve: ({ role }) => role.name }),
    description: t.string({
      nullable: true,
      description: 'Who the role is for.',
      resolve: ({ role }, args, context) => resolveDescription(role, args, context),
    }),
    maxHours: t.int({ description: REQUESTABLE_HOURS, resolve: ({ role }) => role.requestableHours }),
    opens: t.stringList({
      description: "The tools that it opens beyond those of the caller's other roles.",
      resolve: ({ role, access: { catalog, principal } }, _, context) =>
        paced(
          context,
          toolsAddedBy(
            catalog,
            role.id,
            principal.roleIds.filter((id) => id !== role.id),
          ),
        ),
    }),
  }),
});

const MyServerAccessType = builder.objectRef<MyServerAccess>('MyServerAccess').implement({
  description: 'What the caller has on one server, and what they may ask for.',
  access: 'member',
  fields: (t) => ({
    id: t.exposeID('id', { description: "The server's ID." }),
    slug: t.exposeString('slug', { description: "The server's slug." }),
    name: t.exposeString('name', { description: "The server's name." }),
    tools: t.stringList({
      description: 'The tools that the caller may call now, before any client or consent narrows them.',
      resolve: ({ catalog, principal }, _, context) => paced(context, allowedTools(catalog, principal)),
    }),
    roles: t.field({ type: [MyRole], description: 'The roles that the caller holds now.', resolve: heldRoles }),
    requestableRoles: t.field({
      type: [RequestableRole],
      description: 'The roles that can be asked for, by name.',
      args: { tool: t.arg.string({ description: 'Only those with which the caller could call this tool.' }) },
      resolve: (access, args, context) => listOffers(context, args, access),
    }),
  }),
});
const MyServerAccessConnection = connectionOf<MyServerAccess>('MyServerAccess', MyServerAccessType);

builder.queryField('myAccess', (t) =>
  t.field({
    type: MyServerAccessConnection,
    access: 'member',
    description: 'The servers where the caller holds a scope or may ask for a role, by slug. A member may ask too.',
    args: { ...pageArguments(t.arg), resourceServerId: t.arg.id({ description: `Only one server. ${SERVER_ID}` }) },
    resolve: (_, args, context) => listMyAccess(context, args),
  }),
);
