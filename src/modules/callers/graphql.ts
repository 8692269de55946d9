import { builder } from '../../platform/graphql/builder.js';
import { actorOf, type Caller, roleOf } from './permissions.js';

const ViewerRole = builder.enumType('ViewerRole', {
  description: 'What a person may do.',
  values: {
    ADMIN: { value: 'admin', description: 'Everything, on every server.' },
    AUDITOR: { value: 'auditor', description: 'Read everything.' },
    OWNER: { value: 'owner', description: 'Manage the servers that they own, and what a member may.' },
    MEMBER: { value: 'member', description: 'See their own access, and ask for more.' },
  } as const,
});

const Viewer = builder.objectRef<Caller>('Viewer').implement({
  description: 'The person who is calling.',
  access: 'member',
  fields: (t) => ({
    subject: t.string({ description: "The JWT's `sub`, which the audit log records as the actor.", resolve: actorOf }),
    email: t.string({
      nullable: true,
      description: 'Their address; null unless it is verified.',
      resolve: (caller) => ('email' in caller ? caller.email : null),
    }),
    whyNoRole: t.string({
      nullable: true,
      description: 'For someone who signed in to the console: why their groups made them neither admin nor auditor.',
      resolve: (caller) => ('whyNoRole' in caller ? caller.whyNoRole : null),
    }),
    role: t.field({
      type: ViewerRole,
      description: 'What they may do.',
      resolve: (caller) => roleOf(caller) as typeof ViewerRole.$inferType,
    }),
    canWrite: t.boolean({
      description: 'Whether they may change the servers that they see: true for an admin or an owner.',
      resolve: (caller) => ['admin', 'owner'].includes(roleOf(caller)),
    }),
    ownedServerCount: t.int({
      description: 'The servers that they manage as an owner; 0 for any other role.',
      resolve: (caller) => (caller.kind === 'member' ? caller.servers.length : 0),
    }),
  }),
});

builder.queryField('viewer', (t) =>
  t.field({
    type: Viewer,
    access: 'member',
    description: 'Who the credential belongs to. A member may ask too.',
    resolve: (_, __, { caller }) => caller,
  }),
);
