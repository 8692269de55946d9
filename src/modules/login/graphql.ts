import { queryFromInfo } from '@pothos/plugin-prisma';
import { builder } from '../../platform/graphql/builder.js';
import { RoleBindingType } from '../grants/graphql.js';
import { UserType } from '../users/graphql.js';
import { type LoginResult, recordLogin } from './login.js';

export const SUBJECT = "The provider's `sub` for the user.";

const RecordFirstLoginInput = builder.inputType('RecordFirstLoginInput', {
  description: 'A successful login. A claim left out keeps its value, and null clears it.',
  fields: (t) => ({
    subject: t.string({ required: true, description: SUBJECT }),
    email: t.string({ description: 'The e-mail address.' }),
    emailVerified: t.boolean({ description: 'True lets the address match, and claims the grants that wait for it.' }),
    name: t.string({ description: 'The display name.' }),
  }),
});

const LoginResultType = builder.objectRef<LoginResult>('LoginResult').implement({
  description: 'What a login did. All of it is committed.',
  fields: (t) => ({
    user: t.expose('user', { access: 'withParent', type: UserType, description: 'Who logged in.' }),
    firstLogin: t.exposeBoolean('firstLogin', {
      access: 'withParent',
      description:
        'Whether this was recorded as the first login. While a user is suspended everywhere, none is recorded.',
    }),
    granted: t.expose('granted', {
      access: 'withParent',
      type: [RoleBindingType],
      description: 'The default bindings that this login created.',
    }),
  }),
});

builder.mutationField('recordFirstLogin', (t) =>
  t.field({
    type: LoginResultType,
    access: 'login',
    description: 'Call it at every successful login; repeats are safe. It needs the internal token.',
    args: { input: t.arg({ type: RecordFirstLoginInput, required: true }) },
    resolve: (_, { input }, context, info) =>
      recordLogin(context, input, () => queryFromInfo({ context, info, path: ['granted'] })),
  }),
);
