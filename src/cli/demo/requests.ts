import { setServerOwner } from '../../modules/owners/owners.js';
import { decideRequest, requestAccess } from '../../modules/requests/requests.js';
import type { AccessRequest } from '../../modules/requests/writer.js';
import type { Context } from '../../platform/context.js';

export const DEMO_OWNER = 'user-02';
export const DEMO_MEMBER = 'user-10';

/** Gives the notes an owner, and requests from users whose sample calls were refused: open, approved and declined. */
export async function seedRequests(admin: Context): Promise<void> {
  const resourceServerId = 'notes';
  const server = await setServerOwner(admin, { resourceServerId, user: { subject: DEMO_OWNER }, owner: true });
  const as = (subject: string, ...servers: string[]): Context => ({
    store: admin.store,
    caller: { kind: 'member', subject, servers, suspendedOn: [] },
  });
  const ask = (subject: string, roleName: string, hours: number, reason: string): Promise<AccessRequest> =>
    requestAccess(as(subject), { resourceServerId, roleName, hours, reason });
  const owner = as(DEMO_OWNER, server.id);

  const declined = await ask(DEMO_MEMBER, 'manager', 8, 'To send the handbook to our translators');
  await decideRequest(owner, { id: declined.id, approve: false, note: 'The role sharer is enough for that.' });
  const approved = await ask('user-11', 'sharer', 168, 'To share the release notes with a customer');
  await decideRequest(owner, { id: approved.id, approve: true, hours: 72 });
  await ask(DEMO_MEMBER, 'sharer', 24, 'To send the handbook to our translators');
}
