import { limitExceeded } from '../../../platform/errors.js';
import { isStorable } from '../../../platform/identifiers.js';
import { LIMITS } from '../../../platform/limits.js';
import { isObject } from '../../../platform/lists.js';
import { quote } from '../../../platform/wording.js';
import { invalidSyntax, invalidValue } from './errors.js';
import { afterUrn, type Attribute, attributeNamed, type ResourceType, sameName } from './schemas.js';

/** A resource's attributes, or a complex one's parts. */
export type Values = Record<string, unknown>;

/** A field of a message, whose name may come in any letter case. */
export const fieldOf = (object: Values, name: string): unknown =>
  Object.entries(object).find(([key]) => sameName(key, name))?.[1];

/** Entra sends "True" and "False" as text. */
export function readBoolean(value: unknown, where: string): boolean {
  const word = typeof value === 'string' || typeof value === 'boolean' ? String(value).toLowerCase() : '';
  if (word !== 'true' && word !== 'false') throw invalidValue(where, 'must be true or false');
  return word === 'true';
}

function readText(value: unknown, where: string): string {
  if (typeof value !== 'string') throw invalidValue(where, 'must be a string');
  if (!isStorable(value)) throw invalidValue(where, 'must not contain a null byte or half a surrogate pair');
  return value;
}

const LONGEST_NAME = 255;

/** Refuses `__proto__` and its like, which a patch would follow out of the resource. */
export function readName(name: string): string {
  if (
    name.length > LONGEST_NAME ||
    !/^[A-Za-z$][\w:./$-]*$/.test(name) ||
    name.split(/[:.]/).some((part) => part in Object.prototype)
  )
    throw invalidSyntax(`${quote(name)} cannot be the name of an attribute.`);
  return name;
}

/** Of a path, only the last name counts: a filter may mention a password. The pattern is quadratic, so it gets little. */
export const isPassword = (name: string): boolean => /password[\w$-]*$/i.test(name.slice(-LONGEST_NAME));

/** What no schema here describes is kept as it came, unless it is a password. */
export function readUnknown(value: unknown, where: string): unknown {
  if (Array.isArray(value)) return value.map((item) => readUnknown(item, where));
  if (isObject(value)) return readParts([], value, where);
  return typeof value === 'string' ? readText(value, where) : value;
}

/** Gives the names their proper case, and leaves out what a client cannot set. A null stays, as a patch clears by it. */
function readParts(known: readonly Attribute[], given: Values, within?: string): Values {
  const parts = new Map<string, unknown>();
  for (const [key, value] of Object.entries(given)) {
    const attribute = attributeNamed(known, key);
    if (attribute?.mutability === 'readOnly' || isPassword(key)) continue;
    const name = attribute?.name ?? readName(key);
    const where = within ? `${within}.${name}` : name;
    if (parts.has(name)) throw invalidSyntax(`${quote(where)} is given twice; send it once.`);
    parts.set(name, attribute ? readValue(attribute, value, where) : readUnknown(value, where));
  }
  return Object.fromEntries(parts);
}

/** One value, even of a multi-valued attribute. */
export function readOne(attribute: Attribute, value: unknown, where: string): unknown {
  if (attribute.type === 'boolean') return readBoolean(value, where);
  if (!attribute.subAttributes) return readText(value, where);
  if (isObject(value)) return readParts(attribute.subAttributes, value, where);
  // Entra sends a manager as a bare ID, or as a list of one.
  if (attribute.name === 'manager' && typeof value === 'string') return { value: readText(value, where) };
  if (attribute.name === 'manager' && Array.isArray(value) && value.length === 1)
    return readOne(attribute, value[0], where);
  throw invalidValue(where, attribute.multiValued ? 'must be a list of objects' : 'must be an object');
}

export function readValue(attribute: Attribute, value: unknown, where: string): unknown {
  if (value === null) return null;
  if (!attribute.multiValued) return readOne(attribute, value, where);
  const items = Array.isArray(value) ? value : [value];
  const most = attribute.name === 'members' ? LIMITS.scimMembers : LIMITS.scimValues;
  if (items.length > most) throw limitExceeded(`${quote(where)} is over the limit of ${most} values.`);
  return items.map((item) => readOne(attribute, item, where));
}

/** To SCIM, null and an empty list are the same as no value. */
export function withoutEmpty(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value ?? undefined;
  const entries = Object.entries(value)
    .map(([key, part]): [string, unknown] => [key, withoutEmpty(part)])
    .filter(([, part]) => part !== undefined);
  if (entries.length === 0) return undefined;
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

/** The body of a POST or a PUT. */
export function readResource(type: ResourceType, body: Values): Values {
  const schemas = fieldOf(body, 'schemas') ?? [type.schema.id];
  if (!Array.isArray(schemas) || !schemas.some((id) => typeof id === 'string' && sameName(id, type.schema.id)))
    throw invalidSyntax(`'schemas' must be a list with ${type.schema.id} in it.`);
  // The schema's own attributes may come under its URN too.
  const given = Object.entries(body).flatMap(([key, value]): [string, unknown][] => {
    if (sameName(key, 'schemas')) return [];
    if (sameName(key, type.schema.id) && isObject(value)) return Object.entries(value);
    return [[afterUrn(type.schema.id, key) ?? key, value]];
  });
  return readParts(type.attributes, Object.fromEntries(given));
}
