import type { ArgBuilder } from '@pothos/core';
import type { Call } from '../../platform/db/generated/prisma/client.js';
import { builder, type SchemaTypes } from '../../platform/graphql/builder.js';
import { connectionOf, pageArguments } from '../../platform/graphql/connection.js';
import { LIMITS } from '../../platform/limits.js';
import { ToolType } from '../catalog/graphql/tool.js';
import { DecisionReasonEnum } from '../decisions/graphql.js';
import type { DecisionReason } from '../decisions/rules/decide.js';
import { ResourceServerType } from '../servers/graphql.js';
import { serverWithId } from '../servers/lookup.js';
import { UserRefInput, UserType } from '../users/graphql.js';
import { userWithSubject } from '../users/users.js';
import { listCalls } from './calls.js';
import { lastUseOfTool } from './last-use.js';
import { type CallLogStatus, readCallLogStatus } from './log.js';
import { type CallSummary, type Counts, type Denials, type HourOfCalls, summarizeCalls } from './summary.js';

export const CALLER = 'The user with that subject; null if Grantline knows none.';
const COUNTS: Record<keyof Counts, string> = {
  allowed: 'Calls that the policy allowed.',
  observed: 'Calls that the policy denied, and that went through as the server only observed.',
  refused: 'Calls that did not go through.',
};

const CallType = builder.objectRef<Call>('Call').implement({
  description: 'A call that was decided. Its arguments are never seen.',
  serverOf: (call) => call.resourceServerId,
  fields: (t) => ({
    id: t.id({ description: 'The ID.', resolve: (call) => String(call.id) }),
    occurredAt: t.expose('occurredAt', { type: 'DateTime', description: 'When it was decided.' }),
    resourceServer: t.field({
      type: ResourceServerType,
      description: 'The server.',
      resolve: (call, _, context) => serverWithId(context, call.resourceServerId),
    }),
    subject: t.exposeString('subject', { nullable: true, description: 'Who called. Null once the user is erased.' }),
    user: t.field({
      type: UserType,
      nullable: true,
      description: CALLER,
      resolve: (call, _, context) => userWithSubject(context, call.subject),
    }),
    clientId: t.exposeString('clientId', { nullable: true, description: 'The OAuth client, if the token named one.' }),
    tool: t.exposeString('tool', { description: 'The tool, or `resources/read` or `prompts/get`.' }),
    allowed: t.boolean({ description: 'Whether it went through.', resolve: (call) => call.outcome !== 'refused' }),
    observed: t.boolean({
      description: 'Whether it went through only because the server observed.',
      resolve: (call) => call.outcome === 'observed',
    }),
    reason: t.field({
      type: DecisionReasonEnum,
      description: "The policy's own reason.",
      resolve: (call) => call.reason as DecisionReason,
    }),
  }),
});
const CallConnection = connectionOf<Call>('Call', CallType);

const CallHourType = builder.objectRef<HourOfCalls>('CallHour').implement({
  description: 'The calls of one hour.',
  fields: (t) => ({
    start: t.expose('start', { type: 'DateTime', description: 'When the hour began.' }),
    allowed: t.exposeInt('allowed', { description: COUNTS.allowed }),
    observed: t.exposeInt('observed', { description: COUNTS.observed }),
    refused: t.exposeInt('refused', { description: COUNTS.refused }),
  }),
});

const ToolDenials = builder.objectRef<Denials>('ToolDenials').implement({
  description: 'The denied calls of one tool.',
  fields: (t) => ({
    tool: t.exposeString('name', { description: 'The name that was called, which the catalog may lack.' }),
    observed: t.exposeInt('observed', { description: COUNTS.observed }),
    refused: t.exposeInt('refused', { description: COUNTS.refused }),
  }),
});

const UserDenials = builder.objectRef<Denials>('UserDenials').implement({
  description: 'The denied calls of one user.',
  fields: (t) => ({
    subject: t.exposeString('name', { description: 'Who called.' }),
    user: t.field({
      type: UserType,
      nullable: true,
      description: CALLER,
      resolve: ({ name }, _, context) => userWithSubject(context, name),
    }),
    observed: t.exposeInt('observed', { description: COUNTS.observed }),
    refused: t.exposeInt('refused', { description: COUNTS.refused }),
  }),
});
const [ToolDenialsConnection, UserDenialsConnection] = [
  connectionOf<Denials>('ToolDenials', ToolDenials),
  connectionOf<Denials>('UserDenials', UserDenials),
];

const total =
  (outcome: keyof Counts) =>
  async (summary: CallSummary): Promise<number> =>
    (await summary.hours()).reduce((sum, hour) => sum + hour[outcome], 0);

const CallSummaryType = builder.objectRef<CallSummary>('CallSummary').implement({
  description: "A server's recent calls, counted.",
  fields: (t) => ({
    from: t.expose('from', { type: 'DateTime', description: 'Where the counts begin: a midnight in UTC.' }),
    allowed: t.int({ description: COUNTS.allowed, resolve: total('allowed') }),
    observed: t.int({ description: COUNTS.observed, resolve: total('observed') }),
    refused: t.int({ description: COUNTS.refused, resolve: total('refused') }),
    hours: t.field({
      type: [CallHourType],
      description: 'Each hour that had a call, oldest first.',
      resolve: (summary) => summary.hours(),
    }),
    deniedTools: t.field({
      type: ToolDenialsConnection,
      description: `The ${LIMITS.pageSize} tools with the most denied calls, most first.`,
      args: pageArguments(t.arg),
      resolve: (summary, args) => summary.mostDenied('tool', args),
    }),
    deniedUsers: t.field({
      type: UserDenialsConnection,
      description: `The ${LIMITS.pageSize} users with the most denied calls, most first.`,
      args: pageArguments(t.arg),
      resolve: (summary, args) => summary.mostDenied('subject', args),
    }),
  }),
});

const CallLogType = builder.objectRef<CallLogStatus>('CallLog').implement({
  description: 'How much the call log can say.',
  fields: (t) => ({
    days: t.exposeInt('days', { description: 'How many days it keeps; 0 while it is off.' }),
    reachesBackTo: t.expose('reachesBackTo', {
      type: 'DateTime',
      nullable: true,
      description: 'The earliest moment that it covers; null while it is off.',
    }),
    dropped: t.exposeFloat('dropped', { description: 'Calls that it could not keep, since it began.' }),
    lastDroppedAt: t.expose('lastDroppedAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it last dropped one.',
    }),
  }),
});

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- Pothos infers the arguments from it
const filterArguments = (arg: ArgBuilder<SchemaTypes>) => ({
  ...pageArguments(arg),
  tool: arg.string({ description: 'Only calls of this tool.' }),
  allowed: arg.boolean({ description: 'Only those that went through, or only those that did not.' }),
  observed: arg.boolean({ description: 'Only those that went through though denied, or only the others.' }),
  from: arg({ type: 'DateTime', description: 'From this moment on.' }),
  to: arg({ type: 'DateTime', description: 'Before this moment.' }),
});

builder.prismaObjectFields('ResourceServer', (t) => ({
  calls: t.field({
    type: CallConnection,
    description: 'The logged calls, newest first. A call shows within two seconds.',
    args: {
      ...filterArguments(t.arg),
      user: t.arg({
        type: UserRefInput,
        description: "Only this user's. An address that names no subject is tried as one.",
      }),
    },
    resolve: (server, args, context) => listCalls(context, args, server.id),
  }),
  callSummary: t.field({
    type: CallSummaryType,
    description: 'The calls of today and of some whole days before it, in UTC.',
    args: { days: t.arg.int({ description: `How many days before: 7 by default, at most ${LIMITS.summaryDays}.` }) },
    resolve: (server, args, context) => summarizeCalls(context, args, server.id),
  }),
}));

builder.prismaObjectField('User', 'calls', (t) =>
  t.field({
    type: CallConnection,
    description: "The user's logged calls on every server, newest first.",
    args: filterArguments(t.arg),
    resolve: ({ id, subject }, args, context) =>
      listCalls(context, { ...args, user: subject === null ? { id } : { subject } }),
  }),
);

builder.objectField(ToolType, 'lastUsedAt', (t) =>
  t.field({
    type: 'DateTime',
    nullable: true,
    description: 'The last logged call of it that went through.',
    resolve: (tool, _, context) => lastUseOfTool(context, tool.resourceServerId, tool.name),
  }),
);

builder.queryField('callLog', (t) =>
  t.field({
    type: CallLogType,
    access: 'read',
    description: 'How far back the call log reaches, and what it has dropped.',
    resolve: (_, __, context) => readCallLogStatus(context),
  }),
);
