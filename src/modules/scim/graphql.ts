import type { DirectoryUser } from '../../platform/db/generated/prisma/client.js';
import { builder } from '../../platform/graphql/builder.js';
import { directoryRecordOf, type DirectoryStatus, readDirectoryStatus } from './status.js';

const DirectoryType = builder.objectRef<DirectoryStatus>('Directory').implement({
  description: 'The company directory, which sends users and groups over SCIM.',
  fields: (t) => ({
    subjectAttribute: t.exposeString('subjectAttribute', {
      description: "The SCIM attribute that equals a token's subject: `externalId` or `userName`.",
    }),
    lastCalledAt: t.expose('lastCalledAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it last called with a valid token, to within a minute; null if it never has.',
    }),
    userCount: t.int({ description: 'The users that it manages.', resolve: (status) => status.userCount() }),
    groupCount: t.int({ description: 'The groups that it manages.', resolve: (status) => status.groupCount() }),
    warnings: t.stringList({
      description: 'A few of the signs that the subject attribute is the wrong one.',
      resolve: (status) => status.warnings(),
    }),
  }),
});

const DirectoryRecordType = builder.objectRef<DirectoryUser>('DirectoryRecord').implement({
  description: 'How the directory knows a user.',
  fields: (t) => ({
    userName: t.string({
      description: "SCIM's `userName`.",
      resolve: ({ attributes }) => (attributes as { userName: string }).userName,
    }),
    externalId: t.exposeString('externalId', { nullable: true, description: "SCIM's `externalId`." }),
    updatedAt: t.expose('modifiedAt', { type: 'DateTime', description: 'When the directory last changed the user.' }),
  }),
});

builder.prismaObjectField('User', 'directory', (t) =>
  t.field({
    type: DirectoryRecordType,
    nullable: true,
    description: 'Null unless the directory manages the user.',
    resolve: (user, _, context) => directoryRecordOf(context, user.id),
  }),
);

builder.queryField('directory', (t) =>
  t.field({
    type: DirectoryType,
    nullable: true,
    access: 'oversee',
    description: 'Null while SCIM is off.',
    resolve: (_, __, context) => readDirectoryStatus(context),
  }),
);
