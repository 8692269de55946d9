import type { DriftEvent } from '../../../platform/db/generated/prisma/client.js';
import { builder, SERVER_ID } from '../../../platform/graphql/builder.js';
import { connectionOf, pageArguments } from '../../../platform/graphql/connection.js';
import { DRIFT_TYPES } from '../../journal/write.js';
import { countOpenDrift, dismissAllDrift, dismissDriftEvent, listDrift } from './drift.js';

const DriftEventType = builder.prismaObject('DriftEvent', {
  description: 'A change that may have taken access away, or lifted a limit, unnoticed.',
  serverOf: (event) => event.resourceServerId,
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    type: t.exposeString('type', {
      description: `One of ${DRIFT_TYPES.join(', ')}.`,
    }),
    message: t.exposeString('message', { description: 'What happened, as a sentence.' }),
    before: t.expose('before', {
      type: 'JSONObject',
      nullable: true,
      description: 'For tool_changed about one tool: its name and its definition before.',
    }),
    after: t.expose('after', { type: 'JSONObject', nullable: true, description: 'Likewise, afterwards.' }),
    actor: t.exposeString('actor', { description: 'Who made the change.' }),
    occurredAt: t.expose('occurredAt', { type: 'DateTime', description: 'When.' }),
    dismissedAt: t.expose('dismissedAt', { type: 'DateTime', nullable: true, description: 'When it was dismissed.' }),
    dismissedBy: t.exposeString('dismissedBy', { nullable: true, description: 'Who dismissed it.' }),
  }),
});
const DriftEventConnection = connectionOf<DriftEvent>('DriftEvent', DriftEventType);

builder.prismaObjectFields('ResourceServer', (t) => ({
  driftEvents: t.field({
    type: DriftEventConnection,
    description: 'Drift that has not been dismissed, newest first.',
    args: { ...pageArguments(t.arg), includeDismissed: t.arg.boolean({ description: 'List dismissed events too.' }) },
    resolve: (server, args, context) => listDrift(context, args, server.id),
  }),
  openDriftCount: t.int({
    description: 'How many drift events have not been dismissed.',
    resolve: (server, _, context) => countOpenDrift(context, server.id),
  }),
}));

builder.mutationFields((t) => ({
  dismissDriftEvent: t.field({
    type: DriftEventType,
    access: 'write',
    description: 'Dismisses one drift event. A repeat changes nothing.',
    args: { id: t.arg.id({ required: true, description: "The event's ID." }) },
    resolve: (_, args, context) => dismissDriftEvent(context, args),
  }),
  dismissAllDriftEvents: t.int({
    access: 'write',
    description: "Dismisses all of a server's drift events, and returns how many there were.",
    args: { resourceServerId: t.arg.id({ required: true, description: SERVER_ID }) },
    resolve: (_, args, context) => dismissAllDrift(context, args),
  }),
}));
