import { builder, SERVER_ID, WARNINGS } from '../../../platform/graphql/builder.js';
import { INSTALLATION, reaches } from '../../callers/permissions.js';
import { UserRefInput } from '../graphql.js';
import { liftSuspension, suspendUser, suspensionsOf, suspensionWarnings } from './suspensions.js';

const UNTIL = 'When it ends by itself; null is never.';
const NOTE = 'Why the user is suspended.';

const SuspensionSource = builder.enumType('SuspensionSource', {
  description: 'How a suspension came to be.',
  values: {
    ADMIN: { value: 'admin', description: 'An admin or an owner suspended the user.' },
    OFFBOARDING: { value: 'offboarding', description: 'The user was offboarded.' },
    SCIM: { value: 'scim', description: 'The directory deactivated or deleted the user.' },
  } as const,
});

const SuspensionType = builder.prismaObject('Suspension', {
  description: 'Denies a user everything, public tools included. Their bindings stay, so lifting it restores all.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    user: t.relation('user', { description: 'Who is suspended.' }),
    resourceServer: t.relation('resourceServer', {
      nullable: true,
      description: 'Null: every server, future ones included.',
    }),
    source: t.expose('source', { type: SuspensionSource, description: 'How it came to be.' }),
    note: t.string({
      nullable: true,
      description: `${NOTE} An owner does not get that of a suspension on every server.`,
      resolve: ({ note, resourceServerId }, _, { caller }) =>
        reaches(caller, resourceServerId ?? INSTALLATION) ? note : null,
    }),
    until: t.expose('expiresAt', { type: 'DateTime', nullable: true, description: UNTIL }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it began.' }),
    createdBy: t.exposeString('createdBy', { description: "The admin's or owner's `sub`, or `scim`." }),
    warnings: t.stringList({
      description: WARNINGS,
      select: { user: true },
      resolve: (suspension, _, context) => suspensionWarnings(context, suspension, suspension.user),
    }),
  }),
});

const SuspendUserInput = builder.inputType('SuspendUserInput', {
  description: 'Whom to suspend, where and for how long.',
  fields: (t) => ({
    user: t.field({
      type: UserRefInput,
      required: true,
      description: 'They need not have logged in. CONFLICT for an address that signed-in users have only unverified.',
    }),
    resourceServerId: t.id({ description: `${SERVER_ID} Left out: every server, which only an admin may.` }),
    note: t.string({ description: NOTE }),
    until: t.field({ type: 'DateTime', description: UNTIL }),
  }),
});

builder.prismaObjectField('User', 'suspensions', (t) =>
  t.field({
    type: [SuspensionType],
    description: 'The suspensions in force, oldest first.',
    resolve: (user, _, context) => suspensionsOf(context, user.id),
  }),
);

builder.mutationFields((t) => ({
  suspendUser: t.prismaField({
    type: SuspensionType,
    access: 'write',
    description:
      'Blocks a user from their next call on. A repeat changes nothing, and other terms add a second suspension.',
    args: { input: t.arg({ type: SuspendUserInput, required: true }) },
    resolve: (query, _, { input }, context) => suspendUser(context, input, query),
  }),
  liftSuspension: t.id({
    access: 'write',
    description: 'Ends one suspension and returns its ID. Any others of the user go on.',
    args: { id: t.arg.id({ required: true, description: "The suspension's ID." }) },
    resolve: (_, args, context) => liftSuspension(context, args),
  }),
}));
