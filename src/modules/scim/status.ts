import { clientOf, type Context, loader } from '../../platform/context.js';
import type { DirectoryUser } from '../../platform/db/generated/prisma/client.js';
import { idOf } from '../../platform/paging.js';
import { admit } from '../callers/permissions.js';
import { findWrongSubjects } from '../users/addresses.js';
import type { ScimSettings } from './directory.js';
import { PROVISIONED } from './resources.js';

export interface DirectoryStatus {
  subjectAttribute: ScimSettings['subject'];
  lastCalledAt: Date | null;
  userCount: () => Promise<number>;
  groupCount: () => Promise<number>;
  warnings: () => Promise<string[]>;
}

/** Null while SCIM is off. */
export async function readDirectoryStatus(context: Context): Promise<DirectoryStatus | null> {
  admit(context.caller, 'oversee');
  const [client, { directory }] = [clientOf(context), context.store];
  if (!directory) return null;
  return {
    subjectAttribute: directory.subject,
    lastCalledAt: (await client.directoryContact.findFirst())?.calledAt ?? null,
    userCount: () => client.directoryUser.count(),
    groupCount: () => client.group.count({ where: PROVISIONED }),
    warnings: () => findWrongSubjects(client),
  };
}

const loadRecord = loader(async (client, users: readonly { id: string }[]) => {
  const records = await client.directoryUser.findMany({ where: { userId: { in: users.map(idOf) } } });
  const byUser = new Map(records.map((record) => [record.userId, record]));
  return users.map(({ id }) => byUser.get(id));
});

export function directoryRecordOf(context: Context, userId: string): Promise<DirectoryUser | undefined> {
  admit(context.caller, 'read');
  return loadRecord(context, { id: userId });
}
