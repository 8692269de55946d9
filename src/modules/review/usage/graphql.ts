import { builder } from '../../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../../platform/graphql/connection.js';
import { CALLER } from '../../calls/graphql.js';
import { RoleBindingConnection } from '../../grants/graphql.js';
import { UserType } from '../../users/graphql.js';
import { userWithSubject } from '../../users/users.js';
import { type CallImpact, listWouldBeRefused, type WouldBeRefused } from './replay.js';
import { lastUseOfBinding, listUnusedExceptions } from './unused.js';

export const CallImpactType = builder.objectRef<CallImpact>('CallImpact').implement({
  description:
    "The logged calls, decided by today's policy and again after a change. Each call's client counts, and one that lacked consent still does.",
  fields: (t) => ({
    newlyRefused: t.exposeInt('newlyRefused', { description: 'Calls that are allowed today, and then would not be.' }),
    newlyAllowed: t.exposeInt('newlyAllowed', { description: 'Calls that are denied today, and then would not be.' }),
    users: t.exposeInt('users', { description: 'The users who made any of those calls.' }),
    usersRefused: t.exposeInt('usersRefused', { description: 'Those of them who made a newly refused one.' }),
    since: t.expose('since', {
      type: 'DateTime',
      nullable: true,
      description: 'Where the window begins, which is never before the log does. Null while the log is off.',
    }),
  }),
});

const WouldBeRefusedType = builder.objectRef<WouldBeRefused>('WouldBeRefused').implement({
  description: "One user's calls that went through while the server observed, and that the policy still denies.",
  fields: (t) => ({
    subject: t.exposeString('subject', { description: 'Who called.' }),
    user: t.field({
      type: UserType,
      nullable: true,
      description: CALLER,
      resolve: ({ subject }, _, context) => userWithSubject(context, subject),
    }),
    calls: t.exposeInt('calls', { description: 'How many.' }),
    tools: t.exposeStringList('tools', { description: 'What they called.' }),
    lastAt: t.expose('lastAt', { type: 'DateTime', description: 'The last of them.' }),
  }),
});
const WouldBeRefusedConnection = connectionOf<WouldBeRefused>('WouldBeRefused', WouldBeRefusedType);

builder.prismaObjectFields('ResourceServer', (t) => ({
  wouldBeRefused: t.field({
    type: WouldBeRefusedConnection,
    description: 'Whom enforcing would stop, most calls first. It reads every call of the window.',
    args: { ...pageArguments(t.arg), since: t.arg({ type: 'DateTime', description: 'By default the whole log.' }) },
    resolve: (server, args, context) => listWouldBeRefused(context, args, server),
  }),
  unusedExceptions: t.field({
    type: RoleBindingConnection,
    description:
      'Exceptions that have been in force since a moment and add to the default role, whose users have called nothing that they add. Newest first.',
    args: {
      ...pageArguments(t.arg),
      since: t.arg({ type: 'DateTime', required: true, description: 'A moment that the call log reaches back to.' }),
    },
    resolve: (server, args, context, info) => listUnusedExceptions(context, args, server, nodeQuery(context, info)),
  }),
}));

builder.prismaObjectField('RoleBinding', 'lastUsedAt', (t) =>
  t.field({
    type: 'DateTime',
    nullable: true,
    description:
      "The user's last logged call, since the binding was made, that went through to a tool which names a scope that the role adds to the default role; or, if it adds none, any of its scopes.",
    resolve: (binding, _, context) => lastUseOfBinding(context, binding),
  }),
);
