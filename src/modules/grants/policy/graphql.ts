import { builder, EXPECTED_VERSION, KEEPS_OR_CLEARS, SERVER_ID, VERSION } from '../../../platform/graphql/builder.js';
import { RoleType } from '../../catalog/graphql/role.js';
import { AssignmentSourceEnum } from '../graphql.js';
import { updatePolicy } from './policy.js';

export const ENABLED = 'Whether a login grants the default role.';

const AssignmentTrigger = builder.enumType('AssignmentTrigger', {
  description: 'When the policy grants its role.',
  values: {
    FIRST_SUCCESSFUL_LOGIN: {
      value: 'first_successful_login',
      description: 'At a login that finds no binding in force on the server.',
    },
  } as const,
});

const AccessPolicyType = builder.prismaObject('AccessPolicy', {
  description: 'The role that a new user gets at login. Changing it leaves every binding as it is.',
  serverOf: (policy) => policy.resourceServerId,
  fields: (t) => ({
    enabled: t.exposeBoolean('enabled', { description: ENABLED }),
    defaultRole: t.field({
      type: RoleType,
      nullable: true,
      description: 'The role to grant; kept while the policy is disabled.',
      select: { defaultRole: true },
      resolve: (policy) => policy.defaultRole,
    }),
    assignmentTrigger: t.expose('assignmentTrigger', {
      type: AssignmentTrigger,
      description: 'When the role is granted.',
    }),
    assignmentSource: t.expose('assignmentSource', {
      type: AssignmentSourceEnum,
      description: 'The source of the bindings that it creates.',
    }),
    version: t.exposeInt('version', { description: VERSION }),
    updatedAt: t.expose('updatedAt', { type: 'DateTime', description: 'When it last changed.' }),
  }),
});

export const UpdateAccessPolicyInput = builder.inputType('UpdateAccessPolicyInput', {
  description: KEEPS_OR_CLEARS,
  fields: (t) => ({
    resourceServerId: t.id({ required: true, description: SERVER_ID }),
    enabled: t.boolean({ description: `${ENABLED} Enabling needs a default role.` }),
    defaultRoleId: t.id({ description: 'A role of the same server.' }),
    expectedVersion: t.int({ description: EXPECTED_VERSION }),
  }),
});

builder.prismaObjectFields('ResourceServer', (t) => ({
  accessPolicy: t.relation('accessPolicy', {
    nullable: false,
    onNull: 'error',
    description: 'What a new user gets at login.',
  }),
}));

builder.mutationField('updateAccessPolicy', (t) =>
  t.prismaField({
    type: AccessPolicyType,
    access: 'write',
    description: 'Enables or disables the policy, or changes its role. Existing users keep their bindings.',
    args: { input: t.arg({ type: UpdateAccessPolicyInput, required: true }) },
    resolve: async (query, _, { input }, context) => (await updatePolicy(context, input, query)).policy,
  }),
);
