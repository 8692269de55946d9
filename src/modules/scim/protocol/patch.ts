import { ScimError as PatchError, scimPatch, type ScimResource } from 'scim-patch';
import { type Filter, filter as testerOf } from 'scim2-parse-filter';
import { isObject } from '../../../platform/lists.js';
import { quote } from '../../../platform/wording.js';
import { invalidFilter, invalidValue, ScimError } from './errors.js';
import type { Operation } from './operations.js';
import { afterUrn, type Attribute, attributeNamed, isUrn, sameName } from './schemas.js';
import { readBoolean, readName, readOne, readUnknown, readValue, type Values } from './values.js';

// The patch library minds letter case, and follows any name that it is given. So it gets only names that have been
// checked, and the values of a list are chosen here.

function patch(target: Values, { op, path: asked }: Operation, path: string | undefined, value: unknown): void {
  const operation =
    op === 'remove' || value === null ? ({ op: 'remove', path: path ?? '' } as const) : { op, path, value };
  try {
    scimPatch(target as unknown as ScimResource, [operation]);
  } catch (error) {
    // A TypeError is a path through what is no object, in an extension that has no schema here.
    if (!(error instanceof PatchError || error instanceof TypeError)) throw error;
    throw invalidValue(asked, 'cannot take this value');
  }
}

const folded = (value: unknown): unknown => (typeof value === 'string' ? value.toLowerCase() : value);

/** The filter with its parts' proper names and types, and with `change` applied to its values. */
function typed(filter: Filter, list: Attribute, change = (value: unknown) => value): Filter {
  if ('filters' in filter) return { ...filter, filters: filter.filters.map((part) => typed(part, list, change)) };
  if (filter.op === 'not') return { ...filter, filter: typed(filter.filter, list, change) };
  const part = attributeNamed(list.subAttributes, filter.attrPath);
  if (!part || filter.op === '[]') throw invalidFilter(`cannot test ${quote(filter.attrPath)} in ${list.name}`);
  if (filter.op === 'pr') return filter;
  const value = part.type === 'boolean' ? readBoolean(filter.compValue, part.name) : filter.compValue;
  return { op: filter.op, attrPath: part.name, compValue: change(value) as string };
}

function select(items: Values[], list: Attribute, filter: Filter): Values[] {
  const passes = testerOf(typed(filter, list, folded));
  return items.filter((item) =>
    passes(Object.fromEntries(Object.entries(item).map(([key, part]) => [key, folded(part)]))),
  );
}

/** Entra sets `emails[type eq "work"].value` whether or not there is such an address. */
function itemThatPasses(filter: Filter, path: string): Values {
  if (filter.op === 'eq') return { [filter.attrPath]: filter.compValue };
  if (filter.op === 'and')
    return Object.assign({}, ...filter.filters.map((part) => itemThatPasses(part, path))) as Values;
  throw new ScimError('noTarget', `Nothing matches ${quote(path)}.`);
}

const isSameItem = (item: Values, given: Values): boolean =>
  ('value' in given ? ['value'] : Object.keys(given)).every((key) => folded(item[key]) === folded(given[key]));

function patchItems(items: Values[], list: Attribute, operation: Operation): Values[] {
  const { op, path, filter, part, value } = operation;
  const chosen = filter ? select(items, list, filter) : [...items];
  const isRemoval = op === 'remove' || value === null;
  if (isRemoval && !part) {
    const named = filter || value == null ? undefined : (readValue(list, value, path) as Values[]);
    return items.filter((item) => !chosen.includes(item) || named?.some((one) => isSameItem(item, one)) === false);
  }
  if (chosen.length === 0 && !isRemoval) {
    if (op === 'replace' && !part) throw new ScimError('noTarget', `Nothing matches ${quote(path)}.`);
    chosen.push(filter ? itemThatPasses(typed(filter, list), path) : {});
    items.push(...chosen);
  }
  const given = isRemoval
    ? null
    : readOne(part ?? list, Array.isArray(value) && value.length === 1 ? value[0] : value, path);
  for (const item of chosen) patch(item, operation, part?.name, given);
  return items;
}

function patchList(resource: Values, list: Attribute, operation: Operation): void {
  const { op, path, filter, part, value } = operation;
  const items = (resource[list.name] ??= []) as Values[];
  const primaries = items.filter((item) => item.primary);
  if (op === 'remove' || filter || part) resource[list.name] = patchItems(items, list, operation);
  else patch(resource, operation, list.name, readValue(list, value, path));
  // A new primary value takes the place of the old.
  const now = (resource[list.name] ?? []) as Values[];
  if (now.some((item) => item.primary && !primaries.includes(item))) for (const old of primaries) old.primary = false;
}

/** The steps, in the letter case of the names that are held already. */
function spelledAsIn(held: unknown, [step, ...rest]: string[]): string[] {
  if (step === undefined) return [];
  const parts = isObject(held) ? held : {};
  const name = Object.keys(parts).find((key) => sameName(key, step)) ?? readName(step);
  return [name, ...spelledAsIn(parts[name], rest)];
}

/** With no schema to say where an extension's URN ends, it is one that is held, or by custom ends in `User`. */
function stepsInUnknown(resource: Values, path: string): string[] {
  const held = Object.keys(resource)
    .filter((key) => isUrn(key) && (sameName(key, path) || afterUrn(key, path) !== undefined))
    .sort((a, b) => b.length - a.length);
  const urn = held[0] ?? /^.*?:User(?=$|[:.])/.exec(path)?.[0] ?? path.slice(0, path.lastIndexOf(':'));
  return spelledAsIn(resource, [urn, ...(afterUrn(urn, path)?.split(/[:.]/) ?? [])]);
}

/** The attributes after the operations. The result must be read again, as a whole resource is. */
export function applyPatch(attributes: Values, operations: readonly Operation[]): Values {
  const resource = structuredClone(attributes);
  for (const operation of operations) {
    const { op, path, steps, attribute, value } = operation;
    if (attribute?.multiValued) {
      patchList(resource, attribute, operation);
      continue;
    }
    const given = op === 'remove' ? null : attribute ? readValue(attribute, value, path) : readUnknown(value, path);
    // The library would take a URN apart at its dots and colons.
    const [name = '', ...rest] = steps ?? stepsInUnknown(resource, path);
    const holder = { held: resource[name] };
    if (rest.length > 0 && !isObject(holder.held)) holder.held = {};
    patch(holder, operation, ['held', ...rest].join('.'), given);
    resource[name] = holder.held ?? null;
  }
  return resource;
}
