import type { Group, GroupMembership } from '../../../platform/db/generated/prisma/client.js';
import { builder } from '../../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../../platform/graphql/connection.js';
import { listGroups } from './groups.js';
import { countMembers, listMemberships } from './memberships.js';

export const GroupType = builder.prismaObject('Group', {
  description: "One of the identity provider's groups, known from a login or from a rule.",
  fields: (t) => ({
    id: t.exposeID('id', { description: "Grantline's own ID for the group." }),
    name: t.exposeString('name', { description: 'As the provider spells it; case-sensitive.' }),
    externalId: t.exposeString('externalId', {
      nullable: true,
      description: "The provider's ID for it, where that is known beside the name.",
    }),
    memberCount: t.int({
      description: 'The users who are in it on any server that the caller may see.',
      resolve: (group, _, context) => countMembers(context, group.id),
    }),
  }),
});
const GroupConnection = connectionOf<Group>('Group', GroupType);

const MembershipSource = builder.enumType('MembershipSource', {
  description: 'Who says that a user is in a group. Each source replaces only its own memberships.',
  values: {
    LOGIN: { value: 'login', description: '`recordFirstLogin`. It holds on every server.' },
    TOKEN: { value: 'token', description: "The newest access token's claim. It holds on that token's server." },
  } as const,
});

const GroupMembershipType = builder.prismaObject('GroupMembership', {
  description: "One source's word that a user is in a group.",
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    group: t.relation('group', { description: 'The group.' }),
    source: t.expose('source', { type: MembershipSource, description: 'Who says so.' }),
    resourceServer: t.relation('resourceServer', {
      nullable: true,
      description: 'Where it holds; null is everywhere.',
    }),
    since: t.expose('validFrom', { type: 'DateTime', description: 'When Grantline learnt of it.' }),
  }),
});
const GroupMembershipConnection = connectionOf<GroupMembership>('GroupMembership', GroupMembershipType);

builder.prismaObjectField('User', 'memberships', (t) =>
  t.field({
    type: GroupMembershipConnection,
    description: "The user's groups, newest first.",
    args: pageArguments(t.arg),
    resolve: (user, args, context, info) => listMemberships(context, args, user.id, nodeQuery(context, info)),
  }),
);

builder.queryField('groups', (t) =>
  t.field({
    type: GroupConnection,
    access: 'read',
    description: 'The groups that a login or a rule has named, by name. An owner gets those named on their servers.',
    args: { ...pageArguments(t.arg), search: t.arg.string({ description: 'Part of a name, in any letter case.' }) },
    resolve: (_, args, context) => listGroups(context, args),
  }),
);
