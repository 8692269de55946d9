import type { User } from '../../platform/db/generated/prisma/client.js';
import { builder } from '../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../platform/graphql/connection.js';
import { LIMITS } from '../../platform/limits.js';
import { wrongSubjectWarnings } from './addresses.js';
import { getUser, listUsers, sameAddressAs } from './users.js';

export const UserType = builder.prismaObject('User', {
  description: 'A person whom the identity provider reported, the directory sent or an exception named.',
  fields: (t) => ({
    id: t.exposeID('id', { access: 'withParent', description: "Grantline's own ID for the user." }),
    subject: t.exposeString('subject', {
      access: 'withParent',
      nullable: true,
      description: "The provider's `sub`. Null for an address whose grants wait for a verified login.",
    }),
    email: t.exposeString('email', {
      access: 'withParent',
      nullable: true,
      description: 'The e-mail address, verified or not.',
    }),
    emailVerified: t.boolean({
      access: 'withParent',
      description: 'Whether the provider or the directory has vouched for the address.',
      resolve: (user) => user.subject !== null && user.emailKey !== null,
    }),
    name: t.exposeString('name', {
      access: 'withParent',
      nullable: true,
      description: 'The display name from the latest login, or from the directory.',
    }),
    erased: t.boolean({
      description: 'True for what is left of an erased user: an ID that old events and history point at.',
      resolve: (user) => user.erasedAt !== null,
    }),
    warnings: t.stringList({
      description: 'Signs that the directory knows this person under another subject than their tokens carry.',
      resolve: (user, _, context) => wrongSubjectWarnings(context, user),
    }),
    firstLoginAt: t.expose('firstLoginAt', {
      access: 'withParent',
      type: 'DateTime',
      nullable: true,
      description: 'Null until the first login.',
    }),
  }),
});

builder.prismaObjectField('User', 'sameAddress', (t) =>
  t.field({
    type: [UserType],
    description: `The others who have this address, verified, unverified or waiting; at most ${LIMITS.defaultPageSize}.`,
    resolve: (user, _, context) => sameAddressAs(context, user),
  }),
);

export const UserConnection = connectionOf<User>('User', UserType);

export const UserRefInput = builder.inputType('UserRef', {
  description: 'Names a user by exactly one of its fields.',
  fields: (t) => ({
    id: t.id({ description: "Grantline's ID for the user." }),
    subject: t.string({ description: "The provider's `sub`; case-sensitive." }),
    email: t.string({
      description: 'A verified or waiting address, in any letter case. CONFLICT if two users share it.',
    }),
  }),
});

builder.queryFields((t) => ({
  user: t.prismaField({
    type: UserType,
    nullable: true,
    access: 'read',
    description: 'One user, or null.',
    args: { ref: t.arg({ type: UserRefInput, required: true, description: 'Which user.' }) },
    resolve: (query, _, args, context) => getUser(context, args, query),
  }),
  users: t.field({
    type: UserConnection,
    access: 'read',
    description: 'Users, newest first.',
    args: {
      ...pageArguments(t.arg),
      search: t.arg.string({
        description:
          'Part of a subject, address or name, in any letter case. An owner must give a whole subject or address.',
      }),
      suspended: t.arg.boolean({
        description: 'Only those with a suspension in force, on any server; or only those with none.',
      }),
      managed: t.arg.boolean({ description: 'Only those whom the directory manages; or only the others.' }),
    },
    resolve: (_, args, context, info) => listUsers(context, args, nodeQuery(context, info)),
  }),
}));
