import type { SuspendUserInput, UserRef } from '../generated/graphql.js';
import type { Client } from './client.js';
import { Suspend } from './mutations.js';

/** A string is a subject. */
export const suspend = async ({ gql }: Client, user: string | UserRef, terms?: Omit<SuspendUserInput, 'user'>) =>
  (await gql(Suspend, { input: { user: typeof user === 'string' ? { subject: user } : user, ...terms } })).suspendUser;
