import type { RoleBinding } from '../../platform/db/generated/prisma/client.js';
import { builder } from '../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../platform/graphql/connection.js';
import { VERSION } from '../catalog/graphql/entry.js';
import { RoleType } from '../catalog/graphql/role.js';
import { UserRef } from '../users/graphql.js';
import { BINDING_STATUSES, countBindings, EXPIRING_SOON_DAYS, listBindings } from './bindings.js';
import { AssignmentSource } from './policy/graphql.js';
import { isInForce, versionOf } from './rules.js';
import { metadataOf } from './writer.js';

export const NOTE = 'Why the exception exists.';
export const STARTS_AT = 'In force from this moment; null is from the start.';
export const EXPIRES_AT = 'No longer in force from this moment; null is never.';

const BindingStatus = builder.enumType('BindingStatus', {
  description: `Where a binding is in its life. EXPIRING_SOON is within ${EXPIRING_SOON_DAYS} days.`,
  values: BINDING_STATUSES,
});

export const RoleBindingType = builder.prismaObject('RoleBinding', {
  description: "One user's role on one server. A user's scopes are the union over their bindings in force.",
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    user: t.relation('user', { description: 'Who holds the role.' }),
    role: t.field({
      type: RoleType,
      description: 'The role.',
      select: { role: true },
      resolve: (binding) => binding.role,
    }),
    resourceServer: t.relation('resourceServer', { description: 'The server.' }),
    source: t.expose('assignmentSource', { type: AssignmentSource, description: 'How it came to be.' }),
    createdAt: t.field({
      type: 'DateTime',
      description: 'When it was granted.',
      resolve: (binding) => metadataOf(binding).assigned_at,
    }),
    createdBy: t.string({
      description: "The admin's `sub`, or `identity-provider` for a default binding.",
      resolve: (binding) => metadataOf(binding).assigned_by,
    }),
    note: t.string({ nullable: true, description: NOTE, resolve: (binding) => metadataOf(binding).note }),
    metadata: t.field({ type: 'JSONObject', description: 'Who, when and the note, as stored.', resolve: metadataOf }),
    startsAt: t.expose('startsAt', { type: 'DateTime', nullable: true, description: STARTS_AT }),
    expiresAt: t.expose('expiresAt', { type: 'DateTime', nullable: true, description: EXPIRES_AT }),
    version: t.int({ description: VERSION, resolve: (binding) => versionOf(metadataOf(binding)) }),
    inForce: t.boolean({
      description: "Whether it counts now, by the database's clock.",
      resolve: (binding, _, { store }) =>
        (!binding.startsAt && !binding.expiresAt) || store.now().then((now) => isInForce(binding, now)),
    }),
  }),
});
const RoleBindingConnection = connectionOf<RoleBinding>('RoleBinding', RoleBindingType);

builder.prismaObjectFields('ResourceServer', (t) => ({
  roleBindings: t.field({
    type: RoleBindingConnection,
    description: 'The bindings, in force or not, newest first.',
    args: {
      ...pageArguments(t.arg),
      source: t.arg({ type: AssignmentSource, description: 'Only defaults, or only exceptions.' }),
      user: t.arg({ type: UserRef, description: "Only this user's." }),
      roleId: t.arg.id({ description: 'Only those to this role.' }),
      status: t.arg({ type: BindingStatus, description: 'Only those at this stage.' }),
      expiresBefore: t.arg({ type: 'DateTime', description: 'Only those with an expiry before this moment.' }),
      search: t.arg.string({ description: "Part of the user's subject, address or name, or of the note." }),
    },
    resolve: (server, args, context, info) =>
      listBindings(context, { by: 'resourceServer', ownerId: server.id }, args, nodeQuery(context, info)),
  }),
  bindingCount: t.int({
    description: 'How many bindings it has, in force or not.',
    resolve: (server, _, context) => countBindings(context, { by: 'resourceServer', ownerId: server.id }),
  }),
}));

builder.prismaObjectField('User', 'roleBindings', (t) =>
  t.field({
    type: RoleBindingConnection,
    description: "The user's bindings on every server, newest first.",
    args: pageArguments(t.arg),
    resolve: (user, args, context, info) =>
      listBindings(context, { by: 'user', ownerId: user.id }, args, nodeQuery(context, info)),
  }),
);
