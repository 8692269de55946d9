export type Params = Record<string, string | null | undefined>;

export function withQuery(path: string, params: Params): string {
  const query = new URLSearchParams(Object.entries(params).filter((entry): entry is [string, string] => !!entry[1]));
  return query.size > 0 ? `${path}?${query}` : path;
}

export const serverPath = (slug: string, tab = 'access', params: Params = {}): string =>
  withQuery(`/servers/${slug}/${tab}`, params);

/** The ID of the checkbox on the Access tab that turns default access on. */
export const DEFAULT_SWITCH = 'default-access';

export const rolePath = (slug: string, id: string): string => serverPath(slug, `roles/${id}`);

export const requestPath = (server: string): string => withQuery('/me/request', { server });

export const userPath = (id: string): string => `/users/${id}`;

export const groupPath = (id: string): string => `/groups/${id}`;
