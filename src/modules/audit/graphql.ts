import type { AuditEvent } from '../../platform/db/generated/prisma/client.js';
import { builder, SERVER_ID } from '../../platform/graphql/builder.js';
import { connectionOf, nodeQuery, pageArguments } from '../../platform/graphql/connection.js';
import { UserRefInput } from '../users/graphql.js';
import { listAuditEvents } from './log.js';

const AuditEventType = builder.prismaObject('AuditEvent', {
  description: 'One change, recorded in the transaction that made it.',
  serverOf: (event) => event.resourceServerId,
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    action: t.exposeString('action', { description: 'What happened, such as `binding.created` or `role.updated`.' }),
    actor: t.exposeString('actor', { description: "The admin's `sub`, or `identity-provider`." }),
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

builder.queryField('auditEvents', (t) =>
  t.field({
    type: AuditEventConnection,
    access: 'read',
    description: 'The audit log, newest first.',
    args: {
      ...pageArguments(t.arg),
      resourceServerId: t.arg.id({ description: `${SERVER_ID} A deleted server's ID works too.` }),
      user: t.arg({ type: UserRefInput, description: 'Only events about this user.' }),
      actor: t.arg.string({ description: 'Only events by this actor.' }),
      action: t.arg.string({ description: 'Only events with this action.' }),
      from: t.arg({ type: 'DateTime', description: 'Only events at or after this moment.' }),
      to: t.arg({ type: 'DateTime', description: 'Only events before this moment.' }),
    },
    resolve: (_, args, context, info) => listAuditEvents(context, args, nodeQuery(context, info)),
  }),
);
