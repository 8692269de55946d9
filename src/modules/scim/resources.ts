import { z } from 'zod';
import { clientOf } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import { type GrantlineError, notFound } from '../../platform/errors.js';
import { isId } from '../../platform/identifiers.js';
import { id } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { isObject } from '../../platform/lists.js';
import { groupBy } from '../../platform/lists.js';
import { idOf } from '../../platform/paging.js';
import { formatNumber, quote } from '../../platform/wording.js';
import { useCase } from '../callers/use-case.js';
import { ScimError } from './protocol/errors.js';
import {
  findPage,
  isWanted,
  listQuery,
  listResponse,
  project,
  projection,
  type Projection,
  type Source,
} from './protocol/query.js';
import { GROUP, isUrn, type ResourceType, USER } from './protocol/schemas.js';
import type { Values } from './protocol/values.js';

export const creation = z.object({ body: z.custom<object>(isObject).transform((body) => body as Values) });
export const change = creation.extend({ id });

/** SCIM shows only the groups that it made or adopted. */
export const PROVISIONED = { provisionedAt: { not: null }, deletedAt: null };

export const noSuchResource = ({ name }: ResourceType, id: string): GrantlineError =>
  notFound(`No ${name} has the id ${quote(id)}.`);

interface Stored {
  id: string;
  created: Date | null;
  lastModified: Date | null;
  attributes: Values;
}

/** One kind of resource. `links` are its memberships, read only for whoever asks for them. */
export interface Kind extends Source {
  read: (client: Tx, ids: string[]) => Promise<Stored[]>;
  links: { name: string; owner: string; from: string; value: string; display: string };
}

function kindOf({ links, storage, ...kind }: Kind): Kind {
  const columns = { value: { value: links.value, kind: 'id' }, display: { value: links.display } } as const;
  const lists = { [links.name]: { from: `${links.from} AND ${links.owner} = r.id`, columns } };
  return { ...kind, links, storage: { ...storage, lists } };
}

const MEMBERSHIPS = `group_memberships m JOIN directory_users member ON member.user_id = m.user_id`;

export const USERS = kindOf({
  type: USER,
  from: 'directory_users r WHERE true',
  storage: {
    columns: {
      id: { value: 'r.id', kind: 'id' },
      userName: { value: 'r.user_name_key', kind: 'folded' },
      externalId: { value: 'r.external_id' },
      active: {
        value: `NOT EXISTS (SELECT FROM suspensions WHERE user_id = r.user_id AND source = 'scim' AND lifted_at IS NULL)`,
      },
      'meta.created': { value: 'r.created_at' },
      'meta.lastModified': { value: 'r.modified_at' },
    },
    json: 'r.attributes',
    indexes: { emails: 'r.addresses' },
  },
  links: {
    name: 'groups',
    owner: 'member.id',
    from: `${MEMBERSHIPS} JOIN groups ON groups.id = m.group_id WHERE m.source = 'scim'`,
    value: 'm.group_id',
    display: 'groups.name',
  },
  async read(client, ids) {
    const rows = await client.directoryUser.findMany({
      where: { id: { in: ids } },
      include: {
        user: { select: { suspensions: { where: { source: 'scim', liftedAt: null }, select: { id: true } } } },
      },
      orderBy: { id: 'asc' },
    });
    return rows.map(({ id, createdAt, modifiedAt, attributes, user }) => ({
      id,
      created: createdAt,
      lastModified: modifiedAt,
      attributes: { ...(attributes as Values), active: user.suspensions.length === 0 },
    }));
  },
});

export const GROUPS = kindOf({
  type: GROUP,
  from: 'groups r WHERE provisioned_at IS NOT NULL AND deleted_at IS NULL',
  storage: {
    columns: {
      id: { value: 'r.id', kind: 'id' },
      displayName: { value: 'r.search_text', kind: 'folded' },
      externalId: { value: 'r.external_id' },
      'meta.created': { value: 'r.provisioned_at' },
      'meta.lastModified': { value: 'r.modified_at' },
    },
  },
  links: {
    name: 'members',
    owner: 'm.group_id',
    from: `${MEMBERSHIPS} WHERE m.source = 'scim'`,
    value: 'member.id',
    display: `member.attributes ->> 'userName'`,
  },
  async read(client, ids) {
    const rows = await client.group.findMany({ where: { id: { in: ids }, ...PROVISIONED }, orderBy: { id: 'asc' } });
    return rows.map(({ id, provisionedAt, modifiedAt, name, externalId }) => ({
      id,
      created: provisionedAt,
      lastModified: modifiedAt,
      attributes: { displayName: name, externalId: externalId ?? undefined },
    }));
  },
});

async function readLinks(client: Tx, { links }: Kind, ids: string[]): Promise<(id: string) => Values> {
  const rows = await client.$queryRawUnsafe<{ owner: string; value: string; display: string }[]>(
    `SELECT ${links.owner} AS owner, ${links.value} AS value, ${links.display} AS display
     FROM ${links.from} AND ${links.owner} = ANY($1::uuid[]) ORDER BY m.id LIMIT ${LIMITS.scimMembers + 1}`,
    ids,
  );
  if (rows.length > LIMITS.scimMembers) {
    throw new ScimError(
      'tooMany',
      `The answer would list over ${formatNumber(LIMITS.scimMembers)} memberships; lower 'count', or add excludedAttributes=${links.name}.`,
    );
  }
  const byOwner = groupBy(rows, ({ owner }) => owner);
  return (id) => ({ [links.name]: (byOwner.get(id) ?? []).map(({ value, display }) => ({ value, display })) });
}

async function readResources(
  client: Tx,
  kind: Kind,
  base: string,
  ids: string[],
  wanted: Projection,
): Promise<Values[]> {
  const { type } = kind;
  const stored = ids.length === 0 ? [] : await kind.read(client, ids);
  const isLinked = stored.length > 0 && isWanted(type, wanted, kind.links.name);
  const linksOf = isLinked ? await readLinks(client, kind, stored.map(idOf)) : undefined;
  return stored.map(({ id, created, lastModified, attributes }) => {
    const times = { created: created?.toISOString(), lastModified: lastModified?.toISOString() };
    const meta = { resourceType: type.name, ...times, location: `${base}/${type.name}s/${id}` };
    const schemas = [type.schema.id, ...Object.keys(attributes).filter(isUrn)];
    return project(type, { schemas, id, ...attributes, ...linksOf?.(id), meta }, wanted);
  });
}

/** `base` is the URL of SCIM's routes. */
export const getResource = useCase(
  'provision',
  projection.extend({ id }),
  async (context, { id, ...wanted }, kind: Kind, base: string): Promise<Values> => {
    const [resource] = await readResources(clientOf(context), kind, base, [id].filter(isId), wanted);
    if (!resource) throw noSuchResource(kind.type, id);
    return resource;
  },
);

export const listResources = useCase(
  'provision',
  listQuery,
  async (context, query, kind: Kind, base: string): Promise<object> => {
    const { ids, total } = await findPage(clientOf(context), kind, query);
    return listResponse(await readResources(clientOf(context), kind, base, ids, query), total, query.startIndex);
  },
);
