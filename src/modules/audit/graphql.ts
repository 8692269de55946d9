import type { ArgBuilder } from '@pothos/core';
import { queryFromInfo } from '@pothos/plugin-prisma';
import type { AuditEvent } from '../../platform/db/generated/prisma/client.js';
import { builder, type SchemaTypes, SERVER_ID } from '../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../platform/graphql/connection.js';
import { UserRefInput } from '../users/graphql.js';
import { type FeedPage, readAuditFeed } from './feed.js';
import { listAuditEvents } from './log.js';

const AuditEventType = builder.prismaObject('AuditEvent', {
  description: 'One change, recorded in the transaction that made it.',
  serverOf: (event) => event.resourceServerId,
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    action: t.exposeString('action', { description: 'What happened, such as `binding.created` or `role.updated`.' }),
    actor: t.exposeString('actor', {
      description:
        "A person's `sub`, `identity-provider`, `scim`, `grantline-retention`, or `gateway:` and a key's name.",
    }),
    actorEmail: t.exposeString('actorEmail', {
      nullable: true,
      description: "The actor's address at the time; null unless it was verified.",
    }),
    occurredAt: t.expose('occurredAt', { type: 'DateTime', description: "When, by the database's clock." }),
    resourceServerId: t.exposeID('resourceServerId', {
      nullable: true,
      description: 'The server, which may since have been deleted.',
    }),
    resourceServerSlug: t.exposeString('resourceServerSlug', {
      nullable: true,
      description: "The server's slug at the time.",
    }),
    user: t.relation('user', { nullable: true, description: 'The user whom it concerns.' }),
    before: t.expose('before', {
      type: 'JSONObject',
      nullable: true,
      description: 'What it was; null for something new.',
    }),
    after: t.expose('after', {
      type: 'JSONObject',
      nullable: true,
      description: 'What it became; null for something removed.',
    }),
  }),
});
const AuditEventConnection = connectionOf<AuditEvent>('AuditEvent', AuditEventType);

const AuditFeedPage = builder.objectRef<FeedPage>('AuditFeedPage').implement({
  description: 'The next events of the audit log, in the order of their commits.',
  fields: (t) => ({
    nodes: t.expose('nodes', {
      type: [AuditEventType],
      description: 'The events. With a filter there may be few, or none, although more follow.',
    }),
    cursor: t.exposeString('cursor', {
      description: 'Keep it, and pass it as `after`. It is refused once events after it have been trimmed.',
    }),
    hasNextPage: t.exposeBoolean('hasNextPage', { description: 'Whether more can be read right away.' }),
  }),
});

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the resolvers' types are inferred from it
const filterArguments = (arg: ArgBuilder<SchemaTypes>) => ({
  resourceServerId: arg.id({ description: `${SERVER_ID} A deleted server's ID works too.` }),
  user: arg({ type: UserRefInput, description: 'Only events about this user.' }),
  actor: arg.string({ description: 'Only events by this actor.' }),
  action: arg.string({ description: 'Only events with this action.' }),
});

builder.queryField('auditEvents', (t) =>
  t.field({
    type: AuditEventConnection,
    access: 'read',
    description: 'The audit log, newest first.',
    args: {
      ...pageArguments(t.arg),
      ...filterArguments(t.arg),
      from: t.arg({
        type: 'DateTime',
        description: 'Only events at or after this moment, which must not be before `retention.auditLogFrom`.',
      }),
      to: t.arg({ type: 'DateTime', description: 'Only events before this moment.' }),
    },
    resolve: (_, args, context, info) => listAuditEvents(context, args, nodeQuery(context, info)),
  }),
);

builder.queryField('auditFeed', (t) =>
  t.field({
    type: AuditFeedPage,
    access: 'read',
    description:
      'The audit log for a follower. Unlike asking by time, it misses no event of a change that commits late.',
    args: {
      first: pageArguments(t.arg).first,
      after: t.arg.string({
        description: 'The last `cursor` that the feed gave. Left out, it starts with the oldest event that is kept.',
      }),
      ...filterArguments(t.arg),
    },
    resolve: (_, args, context, info) =>
      readAuditFeed(context, args, queryFromInfo({ context, info, path: ['nodes'] })),
  }),
);
