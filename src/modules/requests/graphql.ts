import { builder, SERVER_ID, WARNINGS } from '../../platform/graphql/builder.js';
import { connectionOf, pageArguments } from '../../platform/graphql/connection.js';
import { LIMITS } from '../../platform/limits.js';
import { REQUESTABLE_HOURS, RoleType } from '../catalog/graphql/role.js';
import { UserType } from '../users/graphql.js';
import { obstacleTo, roleFor, toolsOpenedBy, warningsAbout } from './effect.js';
import { listRequests } from './list.js';
import { decideRequest, requestAccess, setRoleRequestable, withdrawRequest } from './requests.js';
import { type AccessRequest, approvalEndOf } from './writer.js';

const REASON = 'Why the user needs the role, in their own words.';
const NOTE = 'What the one who decided has to say. The user who asked reads it.';

const RequestStatus = builder.enumType('RequestStatus', {
  description: 'Where a request stands. Only an open one can change.',
  values: {
    OPEN: { value: 'open' },
    APPROVED: { value: 'approved' },
    DECLINED: { value: 'declined' },
    WITHDRAWN: { value: 'withdrawn' },
  } as const,
});

const AccessRequestType = builder.objectRef<AccessRequest>('AccessRequest').implement({
  description:
    "A request for a role. `user`, `role`, `decidedBy`, `opens`, `obstacle` and `warnings` are for admins, auditors and the server's owners.",
  access: 'withParent',
  serverOf: (request) => request.resourceServerId,
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    status: t.expose('status', { type: RequestStatus, description: 'Where it stands.' }),
    reason: t.exposeString('reason', { description: REASON }),
    hours: t.exposeInt('hours', { description: 'How long the role was asked for.' }),
    roleName: t.string({
      description: "The role's name, even once the role has been deleted.",
      resolve: async (request, _, context) => (await roleFor(context, request))?.name ?? request.roleName,
    }),
    resourceServerSlug: t.string({
      description: "The server's slug.",
      resolve: (request) => request.resourceServer.slug,
    }),
    resourceServerName: t.string({
      description: "The server's name.",
      resolve: (request) => request.resourceServer.name,
    }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was made.' }),
    closedAt: t.expose('closedAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it was decided or withdrawn.',
    }),
    note: t.exposeString('note', { nullable: true, description: NOTE }),
    approvedHours: t.exposeInt('approvedHours', { nullable: true, description: 'How long it was approved for.' }),
    expiresAt: t.field({
      type: 'DateTime',
      nullable: true,
      description: 'When the time that was approved runs out.',
      resolve: approvalEndOf,
    }),
    user: t.field({ access: 'read', type: UserType, description: 'Who asks.', resolve: (request) => request.user }),
    role: t.field({
      access: 'read',
      type: RoleType,
      nullable: true,
      description: 'The role; null once it has been deleted.',
      resolve: (request, _, context) => roleFor(context, request),
    }),
    decidedBy: t.exposeString('decidedBy', {
      access: 'read',
      nullable: true,
      description: 'The `sub` of the owner or admin who decided.',
    }),
    opens: t.stringList({
      access: 'read',
      description: "The tools that the role opens beyond those of the user's other roles, as things stand.",
      resolve: (request, _, context) => toolsOpenedBy(context, request),
    }),
    obstacle: t.string({
      access: 'read',
      nullable: true,
      description: 'Why this open request can only be declined, as a sentence.',
      resolve: (request, _, context) => obstacleTo(context, request),
    }),
    warnings: t.stringList({
      access: 'read',
      description: WARNINGS,
      resolve: (request, _, context) => warningsAbout(context, request),
    }),
  }),
});
const AccessRequestConnection = connectionOf<AccessRequest>('AccessRequest', AccessRequestType);

const SetRoleRequestableInput = builder.inputType('SetRoleRequestableInput', {
  description: 'Whether, and for how long, a role can be asked for.',
  fields: (t) => ({
    roleId: t.id({ required: true, description: "The role's ID." }),
    maxHours: t.int({
      description: `${REQUESTABLE_HOURS} At most ${LIMITS.requestableHours}. Null or left out ends requests for it.`,
    }),
  }),
});

const RequestAccessInput = builder.inputType('RequestAccessInput', {
  description: 'A role that the caller wants for a time.',
  fields: (t) => ({
    resourceServerId: t.id({ required: true, description: SERVER_ID }),
    roleName: t.string({ required: true, description: 'A requestable role of that server.' }),
    reason: t.string({ required: true, description: REASON }),
    hours: t.int({ required: true, description: 'How long, counted from the approval.' }),
  }),
});

const DecideAccessRequestInput = builder.inputType('DecideAccessRequestInput', {
  description: 'The answer to a request.',
  fields: (t) => ({
    id: t.id({ required: true, description: "The request's ID." }),
    approve: t.boolean({ required: true, description: 'False declines it.' }),
    note: t.string({ description: NOTE }),
    hours: t.int({
      description:
        'How long to approve it for. By default, and at most, the lesser of what was asked and what the role allows.',
    }),
  }),
});

builder.queryField('accessRequests', (t) =>
  t.field({
    type: AccessRequestConnection,
    access: 'member',
    description:
      'Requests, newest first. An admin or auditor gets all, a member their own, and an owner also those on their servers.',
    args: {
      ...pageArguments(t.arg),
      status: t.arg({ type: RequestStatus, description: 'Only those that stand so.' }),
      resourceServerId: t.arg.id({ description: `Only those on one server. ${SERVER_ID}` }),
      mine: t.arg.boolean({ description: "Only the caller's own, or only other people's." }),
    },
    resolve: (_, args, context) => listRequests(context, args),
  }),
);

builder.mutationFields((t) => ({
  setRoleRequestable: t.field({
    type: RoleType,
    access: 'write',
    description: 'Lets members ask for a role, or ends that. What has been approved stays.',
    args: { input: t.arg({ type: SetRoleRequestableInput, required: true }) },
    resolve: (_, { input }, context) => setRoleRequestable(context, input),
  }),
  requestAccess: t.field({
    type: AccessRequestType,
    access: 'ask',
    description:
      'Asks for a role. A member may too. While the caller has an open request for it, that one is returned.',
    args: { input: t.arg({ type: RequestAccessInput, required: true }) },
    resolve: (_, { input }, context) => requestAccess(context, input),
  }),
  decideAccessRequest: t.field({
    type: AccessRequestType,
    access: 'write',
    description:
      "Approves or declines someone else's open request. An approval adds an exception that expires, and takes nothing away.",
    args: { input: t.arg({ type: DecideAccessRequestInput, required: true }) },
    resolve: (_, { input }, context) => decideRequest(context, input),
  }),
  withdrawAccessRequest: t.field({
    type: AccessRequestType,
    access: 'ask',
    description: "Withdraws the caller's own open request. A member may too.",
    args: { id: t.arg.id({ required: true, description: "The request's ID." }) },
    resolve: (_, args, context) => withdrawRequest(context, args),
  }),
}));
