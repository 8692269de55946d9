import type { User } from '../../platform/db/generated/prisma/client.js';
import { builder } from '../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../platform/graphql/connection.js';
import { actorOf } from '../callers/permissions.js';
import { getUser, listUsers } from './users.js';

export const UserType = builder.prismaObject('User', {
  description: 'A person whom the identity provider reported or an exception named.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "Grantline's own ID for the user." }),
    subject: t.exposeString('subject', {
      nullable: true,
      description: "The provider's `sub`. Null for an address whose grants wait for a verified login.",
    }),
    email: t.exposeString('email', { nullable: true, description: 'The e-mail address, verified or not.' }),
    emailVerified: t.boolean({
      description: 'Whether the provider has vouched for the address.',
      resolve: (user) => user.subject !== null && user.emailKey !== null,
    }),
    name: t.exposeString('name', { nullable: true, description: 'The display name from the latest login.' }),
    firstLoginAt: t.expose('firstLoginAt', {
      type: 'DateTime',
      nullable: true,
      description: 'Null until the first login.',
    }),
  }),
});

export const UserConnection = connectionOf<User>('User', UserType);

export const UserRef = builder.inputType('UserRef', {
  description: 'Names a user by exactly one of its fields.',
  fields: (t) => ({
    id: t.id({ description: "Grantline's ID for the user." }),
    subject: t.string({ description: "The provider's `sub`; case-sensitive." }),
    email: t.string({
      description: 'A verified or waiting address, in any letter case. CONFLICT if two users share it.',
    }),
  }),
});

const Viewer = builder.objectRef<{ kind: string; subject: string }>('Viewer').implement({
  description: 'The admin or auditor who is calling.',
  fields: (t) => ({
    subject: t.exposeString('subject', { description: "The JWT's `sub`, which the audit log records as the actor." }),
    canWrite: t.boolean({
      description: 'True for an admin, false for an auditor.',
      resolve: ({ kind }) => kind === 'admin',
    }),
  }),
});

builder.queryFields((t) => ({
  viewer: t.field({
    type: Viewer,
    description: 'Who the credential belongs to.',
    resolve: (_, __, { caller }) => ({ kind: caller.kind, subject: actorOf(caller) }),
  }),
  user: t.prismaField({
    type: UserType,
    nullable: true,
    description: 'One user, or null.',
    args: { ref: t.arg({ type: UserRef, required: true, description: 'Which user.' }) },
    resolve: (query, _, args, context) => getUser(context, args, query),
  }),
  users: t.field({
    type: UserConnection,
    description: 'Users, newest first.',
    args: {
      ...pageArguments(t.arg),
      search: t.arg.string({ description: 'Part of a subject, address or name, in any letter case.' }),
    },
    resolve: (_, args, context, info) => listUsers(context, args, nodeQuery(context, info)),
  }),
}));
