import type { Compare, Filter, Suffix } from 'scim2-parse-filter';
import { Prisma } from '../../../platform/db/generated/prisma/client.js';
import { canonicalId, isId, isStorable } from '../../../platform/identifiers.js';
import { literally } from '../../../platform/search.js';
import { quote } from '../../../platform/wording.js';
import { invalidFilter } from './errors.js';
import { follow, resolve } from './paths.js';
import { type Attribute, attributeNamed, type ResourceType } from './schemas.js';
import { readBoolean } from './values.js';

const { sql, raw, join } = Prisma;
type Sql = Prisma.Sql;

/** An SQL expression. A `folded` one is in lower case already, and so can use its index. */
interface Column {
  value: string;
  kind?: 'id' | 'folded';
}

/** The values of a multi-valued attribute, as the rest of a SELECT that ends in a condition. */
interface Rows extends Storage {
  from: string;
}

/** Where attributes are kept, by their path. */
export interface Storage {
  columns: Record<string, Column>;
  lists?: Record<string, Rows>;
  /** Holds whatever has no column. */
  json?: string;
  /** For a list in `json`, an indexed array of its values in lower case. */
  indexes?: Record<string, string>;
}

const OPERATORS = { eq: '=', ne: '<>', gt: '>', ge: '>=', lt: '<', le: '<=', co: 'LIKE', sw: 'LIKE', ew: 'LIKE' };
const pathOf = (attributes: Attribute[]): string => attributes.map(({ name }) => name).join('.');
const stepsOf = (attributes: Attribute[]): string => `'{${attributes.map(({ name }) => `"${name}"`).join()}}'`;

function compareText({ value, kind }: Column, { caseExact }: Attribute, op: Compare['op'], text: string): Sql {
  const id = canonicalId(text);
  if (kind === 'id' && op === 'eq') return isId(id) ? sql`${raw(value)} = ${id}::uuid` : sql`false`;
  const patterns: Record<string, string> = {
    co: `%${literally(text)}%`,
    sw: `${literally(text)}%`,
    ew: `%${literally(text)}`,
  };
  const [operator, given] = [raw(OPERATORS[op]), patterns[op] ?? text];
  if (kind === 'folded') return sql`${raw(value)} ${operator} ${given.toLowerCase()}`;
  return caseExact
    ? sql`${raw(value)} ${operator} ${given}`
    : sql`lower((${raw(value)})::text) ${operator} lower(${given})`;
}

function compare(column: Column, attribute: Attribute, test: Compare | Suffix): Sql {
  const value = raw(`(${column.value})`);
  if (test.op === 'pr') return sql`${value}::text <> ''`;
  const { op, compValue: given, attrPath } = test;
  if (given === null && (op === 'eq' || op === 'ne'))
    return op === 'eq' ? sql`${value} IS NULL` : sql`${value} IS NOT NULL`;
  if (op === 'ne') return sql`(${compare(column, attribute, { ...test, op: 'eq' })}) IS NOT TRUE`;
  if (attribute.type === 'boolean' && op === 'eq')
    return sql`${value}::boolean = ${readBoolean(given, attrPath)}::boolean`;
  if (attribute.type !== 'boolean' && typeof given === 'string') {
    if (attribute.type !== 'dateTime')
      return isStorable(given) ? compareText(column, attribute, op, given) : sql`false`;
    if (OPERATORS[op] !== 'LIKE' && /^[1-9]\d{3}-/.test(given) && new Date(given).getUTCFullYear() <= 9999)
      return sql`${value} ${raw(OPERATORS[op])} ${new Date(given).toISOString()}::timestamptz`;
  }
  throw invalidFilter(`cannot compare ${quote(attrPath)}, which is a ${attribute.type}, with ${op} and that value`);
}

/** The value that every item must have which passes a filter, if there is one. */
function requiredValue(filter: Filter): string | undefined {
  if (filter.op === 'and') return filter.filters.map(requiredValue).find(Boolean);
  const isOnValue = filter.op === 'eq' && filter.attrPath.toLowerCase() === 'value';
  return isOnValue && typeof filter.compValue === 'string' && isStorable(filter.compValue)
    ? filter.compValue
    : undefined;
}

function someItem(storage: Storage, list: Attribute, filter?: Filter): Sql {
  const inJson = {
    from: `jsonb_array_elements(${storage.json} #> ${stepsOf([list])}) item WHERE true`,
    columns: {},
    json: 'item',
  };
  const rows = storage.lists?.[list.name] ?? inJson;
  const passes = filter ? compile(filter, rows, (name) => follow(list.subAttributes, [name])) : sql`true`;
  const exists = sql`EXISTS (SELECT FROM ${raw(rows.from)} AND (${passes}))`;
  const [index, value] = [storage.indexes?.[list.name], filter && requiredValue(filter)];
  return index && value ? sql`${raw(index)} @> ARRAY[${value.toLowerCase()}::text] AND ${exists}` : exists;
}

function compile(filter: Filter, storage: Storage, find: (name: string) => Attribute[] | undefined): Sql {
  const inner = (part: Filter): Sql => sql`(${compile(part, storage, find)})`;
  if ('filters' in filter) return join(filter.filters.map(inner), filter.op === 'and' ? ' AND ' : ' OR ');
  if (filter.op === 'not') return sql`${inner(filter.filter)} IS NOT TRUE`;

  const unknown = (): Error => invalidFilter(`cannot test ${quote(filter.attrPath)}; /Schemas lists the attributes`);
  const path = find(filter.attrPath) ?? [];
  const [first, last] = [path[0], path.at(-1)];
  if (!first || !last || last.returned === 'never') throw unknown();
  if (filter.op === '[]') {
    if (!last.multiValued) throw unknown();
    return someItem(storage, last, filter.valFilter);
  }
  if (first.multiValued) {
    const isWhole = first === last;
    if (isWhole && filter.op === 'pr') return someItem(storage, first);
    return someItem(storage, first, { ...filter, attrPath: isWhole ? 'value' : last.name });
  }
  // A complex attribute stands for its `value`.
  const meant = filter.op !== 'pr' && last.subAttributes ? attributeNamed(last.subAttributes, 'value') : last;
  if (!meant) throw unknown();
  const full = meant === last ? path : [...path, meant];
  const inJson = storage.json && first.mutability !== 'readOnly' && { value: `${storage.json} #>> ${stepsOf(full)}` };
  const column = storage.columns[pathOf(full)] ?? inJson;
  if (!column) throw unknown();
  return compare(column, meant, filter);
}

/** A condition in which all of the client's text is a parameter: names come from the schemas alone. */
export const filterSql = (type: ResourceType, storage: Storage, filter: Filter): Sql =>
  compile(filter, storage, (name) => resolve(type, name));
