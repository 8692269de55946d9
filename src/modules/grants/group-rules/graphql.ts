import type { GroupRule } from '../../../platform/db/generated/prisma/client.js';
import { builder, SERVER_ID, WARNINGS } from '../../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../../platform/graphql/connection.js';
import { RoleType } from '../../catalog/graphql/role.js';
import type { Role } from '../../catalog/rules/entries.js';
import { countMembers } from '../../users/groups/memberships.js';
import {
  addGroupRule,
  countGroupRules,
  groupRuleWarnings,
  listGroupRules,
  listRulesOfGroup,
  removeGroupRule,
} from './group-rules.js';

const GroupRuleType = builder.prismaObject('GroupRule', {
  description:
    "Gives a role to a group's members on one server. It adds to their bindings, and ends with the membership.",
  serverOf: (rule) => rule.resourceServerId,
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    group: t.relation('group', { description: 'Whose members hold the role.' }),
    resourceServer: t.relation('resourceServer', { description: 'Where they hold it.' }),
    role: t.field({
      type: RoleType,
      description: 'The role.',
      select: { role: true },
      // Only a rule that has ended has none, and no field gives such a rule.
      resolve: (rule) => rule.role as Role,
    }),
    memberCount: t.int({
      description: "The group's members on this server.",
      resolve: (rule, _, context) => countMembers(context, rule.groupId, rule.resourceServerId),
    }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was added.' }),
    createdBy: t.exposeString('createdBy', {
      description: "The admin's or owner's `sub`, or `scim` for a rule that came with a merged group.",
    }),
    warnings: t.stringList({
      description: WARNINGS,
      select: { group: true },
      resolve: (rule, _, context) => groupRuleWarnings(context, rule, rule.group),
    }),
  }),
});
const GroupRuleConnection = connectionOf<GroupRule>('GroupRule', GroupRuleType);

export const AddGroupRuleInput = builder.inputType('AddGroupRuleInput', {
  description: 'A role for a group.',
  fields: (t) => ({
    resourceServerId: t.id({ required: true, description: SERVER_ID }),
    group: t.string({
      required: true,
      description: 'The group with this external ID, or else with this name, or else a new one; case-sensitive.',
    }),
    roleId: t.id({ required: true, description: 'A role of the same server.' }),
  }),
});

builder.prismaObjectField('ResourceServer', 'groupRules', (t) =>
  t.field({
    type: GroupRuleConnection,
    description: 'The group rules, newest first.',
    args: pageArguments(t.arg),
    resolve: (server, args, context, info) => listGroupRules(context, args, server.id, nodeQuery(context, info)),
  }),
);

builder.prismaObjectField('Group', 'rules', (t) =>
  t.field({
    type: GroupRuleConnection,
    description: 'What the group gives, on every server, newest first.',
    args: pageArguments(t.arg),
    resolve: (group, args, context, info) => listRulesOfGroup(context, args, group.id, nodeQuery(context, info)),
  }),
);

builder.objectField(RoleType, 'groupRuleCount', (t) =>
  t.int({
    description: 'The group rules that give it.',
    resolve: (role, _, context) => countGroupRules(context, role),
  }),
);

builder.mutationFields((t) => ({
  addGroupRule: t.prismaField({
    type: GroupRuleType,
    access: 'write',
    description: "Gives a role to a group's members, from their next call on. One that exists is a CONFLICT.",
    args: { input: t.arg({ type: AddGroupRuleInput, required: true }) },
    resolve: (query, _, { input }, context) => addGroupRule(context, input, query),
  }),
  removeGroupRule: t.id({
    access: 'write',
    description: 'Removes a group rule and returns its ID. Members keep their bindings.',
    args: { id: t.arg.id({ required: true, description: "The rule's ID." }) },
    resolve: (_, args, context) => removeGroupRule(context, args),
  }),
}));
