import type { Group, GroupMembership } from '../../../platform/db/generated/prisma/client.js';
import { builder } from '../../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../../platform/graphql/connection.js';
import { findGroup, listGroups } from './groups.js';
import { countMembers, listMembers, listMemberships } from './memberships.js';

export const GroupType = builder.prismaObject('Group', {
  description: "One of the identity provider's groups, known from a login, a rule or the directory.",
  fields: (t) => ({
    id: t.exposeID('id', { description: "Grantline's own ID for the group." }),
    name: t.exposeString('name', { description: 'As the provider spells it; case-sensitive.' }),
    externalId: t.exposeString('externalId', {
      nullable: true,
      description: "The provider's ID for it, where that is known beside the name.",
    }),
    managed: t.boolean({
      description: 'Whether the directory manages it, over SCIM.',
      resolve: (group) => group.provisionedAt !== null,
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
    SCIM: { value: 'scim', description: 'The directory. It holds on every server.' },
  } as const,
});

const GroupMembershipType = builder.prismaObject('GroupMembership', {
  description: "One source's word that a user is in a group.",
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    group: t.relation('group', { description: 'The group.' }),
    user: t.relation('user', { description: 'The member.' }),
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

builder.prismaObjectField('Group', 'memberships', (t) =>
  t.field({
    type: GroupMembershipConnection,
    description: 'Its members, newest first, once for each source that names them.',
    args: {
      ...pageArguments(t.arg),
      search: t.arg.string({ description: "Part of a member's subject, address or name, in any letter case." }),
    },
    resolve: (group, args, context, info) => listMembers(context, args, group.id, nodeQuery(context, info)),
  }),
);

builder.queryField('group', (t) =>
  t.field({
    type: GroupType,
    nullable: true,
    access: 'oversee',
    description: 'One group, or null.',
    args: { id: t.arg.id({ required: true, description: "The group's ID, external ID or name." }) },
    resolve: (_, args, context) => findGroup(context, args),
  }),
);

builder.queryField('groups', (t) =>
  t.field({
    type: GroupConnection,
    access: 'read',
    description:
      'The groups that a login, a rule or the directory has named, by name. An owner gets those named on their servers.',
    args: { ...pageArguments(t.arg), search: t.arg.string({ description: 'Part of a name, in any letter case.' }) },
    resolve: (_, args, context) => listGroups(context, args),
  }),
);
