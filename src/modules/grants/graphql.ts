import { timeNow } from '../../platform/db/clock.js';
import type { RoleBinding } from '../../platform/db/generated/prisma/client.js';
import { builder, VERSION, WARNINGS } from '../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../platform/graphql/connection.js';
import { isInForce } from '../../platform/period.js';
import { RoleType } from '../catalog/graphql/role.js';
import { UserRefInput } from '../users/graphql.js';
import { BINDING_STATUSES, countBindings, EXPIRING_SOON_DAYS, listBindings } from './bindings.js';
import { metadataOf } from './rows.js';
import { versionOf } from './rules/binding.js';
import { bindingWarnings } from './warnings.js';

export const NOTE = 'Why the exception exists.';
export const STARTS_AT = 'In force from this moment; null is from the start.';
export const EXPIRES_AT = 'No longer in force from this moment; null is never.';

export const AssignmentSourceEnum = builder.enumType('AssignmentSource', {
  description: 'How a user came to hold a role.',
  values: {
    DEFAULT_POLICY: { value: 'default_policy', description: 'Granted at a login by the access policy.' },
    MANUAL_ADMIN: { value: 'manual', description: 'An exception that an admin or an owner added or approved.' },
    GROUP: { value: 'group', description: 'Given by a group rule. Only a `Grant` has it, as it is no binding.' },
  } as const,
});

const BindingStatus = builder.enumType('BindingStatus', {
  description: `Where a binding is in its life. EXPIRING_SOON is within ${EXPIRING_SOON_DAYS} days.`,
  values: BINDING_STATUSES,
});

export const RoleBindingType = builder.prismaObject('RoleBinding', {
  description: "One user's role on one server. A user's scopes are the union over their bindings in force.",
  serverOf: (binding) => binding.resourceServerId,
  fields: (t) => ({
    id: t.exposeID('id', { access: 'withParent', description: 'The ID.' }),
    user: t.relation('user', { access: 'withParent', description: 'Who holds the role.' }),
    role: t.field({
      access: 'withParent',
      type: RoleType,
      description: 'The role.',
      select: { role: true },
      resolve: (binding) => binding.role,
    }),
    resourceServer: t.relation('resourceServer', { access: 'withParent', description: 'The server.' }),
    source: t.expose('assignmentSource', {
      access: 'withParent',
      type: AssignmentSourceEnum,
      description: 'How it came to be.',
    }),
    createdAt: t.field({
      access: 'withParent',
      type: 'DateTime',
      description: 'When it was granted.',
      resolve: (binding) => metadataOf(binding).assigned_at,
    }),
    createdBy: t.string({
      access: 'withParent',
      description: "The admin's or owner's `sub`, or `identity-provider` for a default binding.",
      resolve: (binding) => metadataOf(binding).assigned_by,
    }),
    note: t.string({
      access: 'withParent',
      nullable: true,
      description: NOTE,
      resolve: (binding) => metadataOf(binding).note,
    }),
    metadata: t.field({
      access: 'withParent',
      type: 'JSONObject',
      description: 'Who, when and the note, as stored.',
      resolve: metadataOf,
    }),
    startsAt: t.expose('startsAt', { access: 'withParent', type: 'DateTime', nullable: true, description: STARTS_AT }),
    expiresAt: t.expose('expiresAt', {
      access: 'withParent',
      type: 'DateTime',
      nullable: true,
      description: EXPIRES_AT,
    }),
    version: t.int({
      access: 'withParent',
      description: VERSION,
      resolve: (binding) => versionOf(metadataOf(binding)),
    }),
    warnings: t.stringList({
      description: WARNINGS,
      select: { user: true },
      resolve: (binding, _, context) => bindingWarnings(context, binding, binding.user),
    }),
    inForce: t.boolean({
      access: 'withParent',
      description: "Whether it counts now, by the database's clock.",
      resolve: (binding, _, context) =>
        (!binding.startsAt && !binding.expiresAt) || timeNow(context).then((now) => isInForce(binding, now)),
    }),
  }),
});
export const RoleBindingConnection = connectionOf<RoleBinding>('RoleBinding', RoleBindingType);

builder.prismaObjectFields('ResourceServer', (t) => ({
  roleBindings: t.field({
    type: RoleBindingConnection,
    description: 'The bindings, in force or not, newest first.',
    args: {
      ...pageArguments(t.arg),
      source: t.arg({ type: AssignmentSourceEnum, description: 'Only defaults, or only exceptions.' }),
      user: t.arg({ type: UserRefInput, description: "Only this user's." }),
      roleId: t.arg.id({ description: 'Only those to this role.' }),
      status: t.arg({ type: BindingStatus, description: 'Only those at this stage.' }),
      suspended: t.arg.boolean({
        description: 'Only those of users who are suspended here, or only those of the others.',
      }),
      expiresBefore: t.arg({ type: 'DateTime', description: 'Only those with an expiry before this moment.' }),
      search: t.arg.string({ description: "Part of the user's subject, address or name, or of the note." }),
    },
    resolve: (server, args, context, info) =>
      listBindings(context, args, { serverId: server.id }, nodeQuery(context, info)),
  }),
  bindingCount: t.int({
    description: 'How many bindings it has, in force or not.',
    resolve: (server, _, context) => countBindings(context, { serverId: server.id }),
  }),
}));

builder.prismaObjectField('User', 'roleBindings', (t) =>
  t.field({
    type: RoleBindingConnection,
    description: "The user's bindings on every server, newest first.",
    args: pageArguments(t.arg),
    resolve: (user, args, context, info) => listBindings(context, args, { userId: user.id }, nodeQuery(context, info)),
  }),
);

builder.objectField(RoleType, 'bindingCount', (t) =>
  t.int({
    description: 'Its bindings, in force or not.',
    resolve: (role, _, context) => countBindings(context, { serverId: role.resourceServerId, roleId: role.id }),
  }),
);
