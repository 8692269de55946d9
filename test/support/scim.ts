import { randomBytes } from 'node:crypto';
import type { Client } from './client.js';
import { SCIM_TOKEN } from './credentials.js';

export const USER_SCHEMA = 'urn:ietf:params:scim:schemas:core:2.0:User';
export const GROUP_SCHEMA = 'urn:ietf:params:scim:schemas:core:2.0:Group';
export const ENTERPRISE = 'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User';

export const unique = (word: string) => `${word}-${randomBytes(4).toString('hex')}`;

/** A directory that calls a server which was started with `SCIM_ENV`. */
export function directoryOn(client: Client) {
  const send = (method: string, path: string, json?: unknown) =>
    client.http(method, `/scim/v2${path}`, {
      token: SCIM_TOKEN,
      json,
      headers: { 'content-type': 'application/scim+json; charset=utf-8' },
    });

  /** Returns the body, and throws a refusal. */
  async function ok(method: string, path: string, json?: unknown) {
    const { status, body } = await send(method, path, json);
    if (status >= 300) throw new Error(`${method} ${path} answered ${status}: ${body.detail}`);
    return body;
  }
  const patchOf = (Operations: unknown[]) => ({
    schemas: ['urn:ietf:params:scim:api:messages:2.0:PatchOp'],
    Operations,
  });
  const withPath = (kind: string, resource: any) => ({ ...resource, path: `/${kind}/${resource.id}` });

  return {
    send,
    ok,
    get: (path: string) => ok('GET', path),
    find: async (kind: 'Users' | 'Groups', filter: string): Promise<string[]> =>
      (await ok('GET', `/${kind}?filter=${encodeURIComponent(filter)}`)).Resources.map(({ id }: any) => id),
    patch: (path: string, ...operations: unknown[]) => ok('PATCH', path, patchOf(operations)),
    tryPatch: (path: string, ...operations: unknown[]) => send('PATCH', path, patchOf(operations)),
    setActive: (path: string, value: boolean) => ok('PATCH', path, patchOf([{ op: 'replace', path: 'active', value }])),
    /** `externalId` is the subject. */
    addUser: async (externalId = unique('id'), more: object = {}) =>
      withPath(
        'Users',
        await ok('POST', '/Users', {
          schemas: [USER_SCHEMA],
          externalId,
          userName: `${externalId}@corp.example`,
          ...more,
        }),
      ),
    addGroup: async (displayName = unique('group'), members: { id: string }[] = [], more: object = {}) =>
      withPath(
        'Groups',
        await ok('POST', '/Groups', { schemas: [GROUP_SCHEMA], displayName, members: refs(members), ...more }),
      ),
    membersOf: async ({ path }: { path: string }): Promise<string[]> =>
      (await ok('GET', path)).members.map(({ value }: any) => value).sort(),
  };
}

export const refs = (users: { id: string }[]) => users.map(({ id }) => ({ value: id }));
export const idsOf = (...resources: { id: string }[]) => resources.map(({ id }) => id).sort();
export const workAddress = (value: string) => ({ emails: [{ value, type: 'work', primary: true }] });
