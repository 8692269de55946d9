import { queryFromInfo } from '@pothos/plugin-prisma';
import { builder } from '../../platform/graphql/builder.js';
import { type TokenScopes, tokenScopes } from '../decisions/token-scopes.js';
import { RoleBindingType } from '../grants/graphql.js';
import { UserType } from '../users/graphql.js';
import { type LoginResult, recordLogin } from './login.js';

const SUBJECT = "The provider's `sub` for the user.";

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
    user: t.expose('user', { type: UserType, description: 'Who logged in.' }),
    firstLogin: t.exposeBoolean('firstLogin', { description: 'Whether the subject had never logged in before.' }),
    granted: t.expose('granted', {
      type: [RoleBindingType],
      description: 'The default bindings that this login created.',
    }),
  }),
});

const TokenScopesInput = builder.inputType('TokenScopesInput', {
  description: 'A token about to be issued or refreshed.',
  fields: (t) => ({
    resourceServerId: t.id({ required: true, description: "The resource server's ID, slug or resource URI." }),
    subject: t.string({ required: true, description: SUBJECT }),
    consentedScopes: t.stringList({ required: true, description: 'The scopes that the user consented to.' }),
    clientId: t.string({ description: 'The OAuth client. Left out, it narrows nothing.' }),
  }),
});

const TokenScopesType = builder.objectRef<TokenScopes>('TokenScopes').implement({
  description: 'The scopes that a token may carry.',
  fields: (t) => ({
    granted: t.exposeStringList('granted', {
      description: "Role ∩ consent ∩ the client's allowed scopes, each with what it implies.",
    }),
    withheld: t.exposeStringList('withheld', { description: 'The consented scopes that are not granted.' }),
    claim: t.exposeString('claim', { description: '`granted` as a `scope` claim.' }),
  }),
});

builder.mutationField('recordFirstLogin', (t) =>
  t.field({
    type: LoginResultType,
    description: 'Call it at every successful login; repeats are safe. It needs the internal token.',
    args: { input: t.arg({ type: RecordFirstLoginInput, required: true }) },
    resolve: (_, { input }, context, info) =>
      recordLogin(context, input, () => queryFromInfo({ context, info, path: ['granted'] })),
  }),
);

builder.queryField('tokenScopes', (t) =>
  t.field({
    type: TokenScopesType,
    description: 'Which scopes a token may carry. The internal token may ask too.',
    args: { input: t.arg({ type: TokenScopesInput, required: true }) },
    resolve: (_, { input }, context) => tokenScopes(context, input),
  }),
);
