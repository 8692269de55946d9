import type { Context } from '../../platform/context.js';
import { badInput } from '../../platform/errors.js';
import { builder, WARNINGS } from '../../platform/graphql/builder.js';
import { ResourceServerType } from '../servers/graphql.js';
import type { Finding } from './check/findings.js';
import { checkInstallation } from './check/installation.js';
import { type AcceptingServer, checkAccessToken, type TokenCheck, warningsOn } from './check/servers.js';
import type { Refusal, TokenContents } from './check/token.js';
import type { ProviderSettings } from './provider.js';

const IdentityProviderType = builder.objectRef<ProviderSettings>('IdentityProvider').implement({
  description: 'The provider whose access tokens count as logins, as the settings name it.',
  fields: (t) => ({
    issuer: t.exposeString('issuer', { description: "Exactly as in a token's `iss`." }),
    jwksUri: t.exposeString('jwksUri', { nullable: true, description: 'Where its keys are; null if discovered.' }),
    subjectClaim: t.exposeString('subjectClaim', { description: 'The claim that names the user.' }),
    emailClaim: t.exposeString('emailClaim', { description: 'The claim that has the address.' }),
    groupsClaim: t.exposeString('groupsClaim', { description: 'The claim that has the groups.' }),
    trustEmail: t.exposeBoolean('trustEmail', { description: 'Whether every address counts as verified.' }),
  }),
});

const RefusalType = builder.objectRef<Refusal>('TokenRefusal').implement({
  description: 'Why an access token is not accepted.',
  fields: (t) => ({
    reason: t.exposeString('reason', { description: 'What is wrong, as a sentence.' }),
    cure: t.exposeString('cure', { description: 'What to do about it.' }),
  }),
});

const ContentsType = builder.objectRef<TokenContents>('TokenContents').implement({
  description: "What Grantline reads from a verified access token. From a machine's it reads no profile or groups.",
  fields: (t) => ({
    subject: t.exposeString('subject', { description: 'The value of the subject claim.' }),
    clientId: t.exposeString('clientId', { nullable: true, description: 'The OAuth client.' }),
    audiences: t.exposeStringList('audiences', { description: 'The values of `aud`.' }),
    scopes: t.exposeStringList('scopes', { description: 'As the token spells them.' }),
    expiresAt: t.expose('expiresAt', { type: 'DateTime', description: 'When it ends.' }),
    machine: t.exposeString('machine', {
      nullable: true,
      description: "Why it is taken for a machine's; null for a person's.",
    }),
    email: t.exposeString('email', { nullable: true, description: 'The e-mail address.' }),
    emailVerified: t.exposeBoolean('emailVerified', { description: 'Whether the address counts as verified.' }),
    name: t.exposeString('name', { nullable: true, description: 'The display name.' }),
    groups: t.exposeStringList('groups', { description: 'The values of the groups claim.' }),
    groupsOmitted: t.exposeBoolean('groupsOmitted', { description: 'Whether groups were left out for their number.' }),
  }),
});

const AcceptingServerType = builder.objectRef<AcceptingServer>('AcceptingServer').implement({
  description: 'A server that would accept an access token.',
  serverOf: ({ resourceServer }) => resourceServer.id,
  fields: (t) => ({
    resourceServer: t.expose('resourceServer', { type: ResourceServerType, description: 'The server.' }),
    warnings: t.stringList({ description: WARNINGS, resolve: (server, _, context) => warningsOn(context, server) }),
  }),
});

const TokenCheckType = builder.objectRef<TokenCheck>('TokenCheck').implement({
  description: 'What a login would make of an access token.',
  fields: (t) => ({
    refusal: t.expose('refusal', {
      type: RefusalType,
      nullable: true,
      description: 'Null if the server that was named accepts it, or any server where none was named.',
    }),
    contents: t.expose('contents', {
      type: ContentsType,
      nullable: true,
      description: 'Null unless the token passes every check, leaving its audience aside.',
    }),
    servers: t.expose('servers', { type: [AcceptingServerType], description: 'All that accept it, by slug.' }),
    warnings: t.exposeStringList('warnings', { description: `${WARNINGS} These hold on every server.` }),
  }),
});

const FindingStatus = builder.enumType('FindingStatus', {
  description: 'How a check ended.',
  values: {
    OK: { description: 'Nothing is wrong.' },
    WARNING: { description: 'It works, but perhaps not as was meant.' },
    FAILED: { description: 'It needs a cure.' },
    SKIPPED: { description: 'It could not be checked.' },
  } as const,
});

const FindingType = builder.objectRef<Finding>('Finding').implement({
  description: 'The result of one check of the installation.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'What was checked, such as `database` or `keys`.' }),
    status: t.expose('status', { type: FindingStatus, description: 'How it ended.' }),
    message: t.exposeString('message', { description: 'What was found, and the cure if it needs one.' }),
  }),
});

/** Grantline logs no URL, but proxies and browsers do. */
function refuseInUrl({ request }: Context & { request?: Request }): void {
  if (request?.method === 'GET')
    throw badInput('token', 'A token in a URL can end up in the logs of a proxy; send this query by POST.');
}

builder.queryFields((t) => ({
  identityProvider: t.field({
    type: IdentityProviderType,
    nullable: true,
    access: 'read',
    description: 'The identity provider, or null if none is set.',
    resolve: (_, __, { store }) => store.provider,
  }),
  checkAccessToken: t.field({
    type: TokenCheckType,
    access: 'read',
    description: "Reads a user's access token as a login would, and records nothing. Only by POST.",
    args: {
      token: t.arg.string({ required: true, description: 'The token. `Bearer`, quotes and white space are ignored.' }),
      resourceServerId: t.arg.id({ description: 'The ID or slug of the server that it is meant for.' }),
    },
    resolve(_, args, context) {
      refuseInUrl(context);
      return checkAccessToken(context, args);
    },
  }),
  checkInstallation: t.field({
    type: [FindingType],
    access: 'oversee',
    description: "Checks the database, the provider's discovery and keys, the clocks, and the console's sign-in.",
    resolve: (_, __, context) => checkInstallation(context),
  }),
}));
