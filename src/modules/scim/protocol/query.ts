import { z } from 'zod';
import { Prisma } from '../../../platform/db/generated/prisma/client.js';
import type { Tx } from '../../../platform/db/database.js';
import { text } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import { isObject } from '../../../platform/lists.js';
import { filterSql, type Storage } from './filter-sql.js';
import { parseFilter, resolve } from './paths.js';
import { type ResourceType, sameName } from './schemas.js';
import { type Values, withoutEmpty } from './values.js';

const DEFAULT_COUNT = 100;

const names = text(LIMITS.scimFilterLength)
  .transform((list) => list.split(',').flatMap((name) => name.trim() || []))
  .default([]);

/** RFC 7644 has a number that is out of range mean the nearest one that is not. */
const clamped = (least: number, most: number, otherwise: number): z.ZodType<number, string | undefined> =>
  z
    .string()
    .regex(/^[-+]?\d+$/, 'must be a whole number')
    .transform((number) => Math.min(Math.max(Number(number), least), most))
    .default(otherwise);

export const projection = z.object({ attributes: names, excludedAttributes: names });
export type Projection = z.infer<typeof projection>;

export const listQuery = projection.extend({
  filter: z.string().optional(),
  startIndex: clamped(1, 2 ** 31 - 1, 1),
  count: clamped(0, LIMITS.pageSize, DEFAULT_COUNT),
});
export type ListQuery = z.infer<typeof listQuery>;

/** The rows of one kind of resource: a table under the alias `r`, and a condition. */
export interface Source {
  type: ResourceType;
  from: string;
  storage: Storage;
}

/** The IDs on one page, oldest first, and how many match on all. */
export async function findPage(
  client: Tx,
  { type, from, storage }: Source,
  { filter, startIndex, count }: ListQuery,
): Promise<{ ids: string[]; total: number }> {
  const condition = filter === undefined ? Prisma.sql`true` : filterSql(type, storage, parseFilter(filter));
  const matching = Prisma.sql`${Prisma.raw(from)} AND (${condition})`;
  const rows = await client.$queryRaw<{ id: string }[]>`
    SELECT r.id FROM ${matching} ORDER BY r.id OFFSET ${startIndex - 1}::int LIMIT ${count}::int`;
  const ids = rows.map(({ id }) => id);
  if (startIndex === 1 && ids.length < count) return { ids, total: ids.length };
  const [{ total }] = await client.$queryRaw<[{ total: number }]>`SELECT count(*)::int AS total FROM ${matching}`;
  return { ids, total };
}

export const listResponse = (resources: object[], totalResults = resources.length, startIndex = 1): object => ({
  schemas: ['urn:ietf:params:scim:api:messages:2.0:ListResponse'],
  totalResults,
  startIndex,
  itemsPerPage: resources.length,
  Resources: resources,
});

const stepsOf = (type: ResourceType, name: string): string[] => resolve(type, name)?.map((step) => step.name) ?? [name];

/** Whether an attribute is worth reading at all. */
export function isWanted(type: ResourceType, { attributes, excludedAttributes }: Projection, name: string): boolean {
  if (excludedAttributes.some((excluded) => stepsOf(type, excluded).join() === name)) return false;
  return attributes.length === 0 || attributes.some((wanted) => stepsOf(type, wanted)[0] === name);
}

/** Only what the paths lead to, or all but that. */
function pick(value: unknown, paths: string[][], only: boolean): unknown {
  if (paths.some((path) => path.length === 0)) return only ? value : undefined;
  if (paths.length > 0 && Array.isArray(value)) return value.map((item) => pick(item, paths, only));
  if (paths.length === 0 || !isObject(value)) return only ? undefined : value;
  const below = (key: string): string[][] =>
    paths.flatMap(([first = '', ...rest]) => (sameName(first, key) ? [rest] : []));
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, pick(part, below(key), only)]));
}

export function project(type: ResourceType, resource: Values, { attributes, excludedAttributes }: Projection): Values {
  const paths = (list: string[]): string[][] => list.map((name) => stepsOf(type, name));
  const wanted = attributes.length > 0 ? withoutEmpty(pick(resource, paths(attributes), true)) : resource;
  const { schemas, id } = resource;
  return { ...(pick(wanted, paths(excludedAttributes), false) as Values), schemas, id };
}
