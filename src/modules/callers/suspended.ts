import type { Store } from '../../platform/context.js';
import { GrantlineError } from '../../platform/errors.js';
import { tieReaderOf } from './members.js';

export const suspended = (): GrantlineError =>
  new GrantlineError('UNAUTHENTICATED', 'You are suspended, so Grantline is closed to you; an admin can lift that.');

/** Refuses a credential from the provider while its subject is suspended on all servers. */
export async function refuseSuspended(store: Store, subject: string): Promise<void> {
  const ties = await (await tieReaderOf(store.db))(subject);
  if (ties.some(({ serverId }) => serverId === null)) throw suspended();
}
