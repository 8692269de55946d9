import { builder } from '../../platform/graphql/builder.js';
import { actorOf } from './permissions.js';

const Viewer = builder.objectRef<{ kind: string; subject: string }>('Viewer').implement({
  description: 'The admin or auditor who is calling.',
  fields: (t) => ({
    subject: t.exposeString('subject', { description: "The JWT's `sub`, which the audit log records as the actor." }),
    canWrite: t.boolean({
      description: 'True for an admin, false for an auditor.',
      resolve: ({ kind }) => kind === 'admin',
    }),
  }),
});

builder.queryField('viewer', (t) =>
  t.field({
    type: Viewer,
    access: 'read',
    description: 'Who the credential belongs to.',
    resolve: (_, __, { caller }) => ({ kind: caller.kind, subject: actorOf(caller) }),
  }),
);
