import type { Filter } from 'scim2-parse-filter';
import { isObject } from '../../../platform/lists.js';
import { quote } from '../../../platform/wording.js';
import { invalidSyntax, invalidValue, ScimError } from './errors.js';
import { follow, parseFilter, resolve } from './paths.js';
import { afterUrn, type Attribute, isUrn, type ResourceType, sameName } from './schemas.js';
import { fieldOf, isPassword, type Values } from './values.js';

/** One change of one attribute. */
export interface Operation {
  op: 'add' | 'remove' | 'replace';
  /** As the client wrote it, for messages. */
  path: string;
  /** The names that lead to the attribute. Both are undefined in an extension that no schema here describes. */
  steps?: string[];
  attribute?: Attribute;
  /** Of a multi-valued attribute: which values, and which part of each. */
  filter?: Filter;
  part?: Attribute;
  value: unknown;
}

type Target = Omit<Operation, 'op' | 'value'>;

/** Never a core schema of any version: its `active`, kept as an unknown value, would deactivate no one. */
const isInUnknownExtension = ({ extension }: ResourceType, name: string): boolean =>
  /^urn:[^:]+:/i.test(name) &&
  !/:scim:schemas:core:/i.test(name) &&
  !(extension && afterUrn(extension.id, name) !== undefined);

function targetOf(type: ResourceType, path: string): Target {
  const [, name = '', filter, partName] = /^([^[\]]*)(?:\[(.*)\](?:\.([\w$]+))?)?$/s.exec(path.trim()) ?? [];
  const found = resolve(type, name);
  if (!found && filter === undefined && isInUnknownExtension(type, name)) return { path: name };
  const list = found?.[0]?.multiValued ? found[0] : undefined;
  const parts = partName === undefined ? found?.slice(1) : follow(list?.subAttributes, [partName]);
  if (!found || !parts || (filter !== undefined && list !== found.at(-1)))
    throw new ScimError('invalidPath', `A ${type.name} has nothing at ${quote(path)}; /Schemas lists its attributes.`);
  if (!list) return { path, steps: found.map((step) => step.name), attribute: found.at(-1) };
  return {
    path,
    steps: [list.name],
    attribute: list,
    part: parts[0],
    filter: filter === undefined ? undefined : parseFilter(filter),
  };
}

function operationsAt(type: ResourceType, id: string, op: Operation['op'], path: string, value: unknown): Operation[] {
  if (isPassword(path)) return [];
  const target = targetOf(type, path);
  // Okta repeats the ID beside a group's new name.
  if (target.attribute?.name === 'id' && op !== 'remove' && typeof value === 'string' && sameName(value, id)) return [];
  if ([target.attribute, target.part].some((attribute) => attribute?.mutability === 'readOnly'))
    throw new ScimError('mutability', `${quote(path)} cannot be changed.`);
  if (op !== 'remove' && value === undefined) throw invalidValue(path, `needs a value to ${op}`);
  return [{ op, ...target, value }];
}

/** An object at a schema's URN holds several of its attributes. */
function operationsFor(type: ResourceType, id: string, op: Operation['op'], path: string, value: unknown): Operation[] {
  const isSchema = isUrn(path) && !path.includes('[') && !resolve(type, path);
  if (!isSchema || op === 'remove' || !isObject(value)) return operationsAt(type, id, op, path, value);
  return Object.entries(value).flatMap(([name, part]) => operationsAt(type, id, op, `${path}:${name}`, part));
}

/** The body of a PATCH to the resource with this ID. */
export function readOperations(type: ResourceType, id: string, body: Values): Operation[] {
  const given = fieldOf(body, 'Operations');
  if (!Array.isArray(given) || given.length === 0 || !given.every(isObject))
    throw invalidSyntax("'Operations' must be a list of at least one object.");
  return given.flatMap((operation) => {
    const [word, path, value] = ['op', 'path', 'value'].map((name) => fieldOf(operation, name));
    const op = (['add', 'remove', 'replace'] as const).find(
      (known) => typeof word === 'string' && sameName(known, word),
    );
    if (!op) throw invalidSyntax("'op' must be add, remove or replace.");
    if (path != null && typeof path !== 'string') throw new ScimError('invalidPath', "'path' must be a string.");
    if (path) return operationsFor(type, id, op, path, value);
    if (op === 'remove') throw new ScimError('noTarget', "A removal needs a 'path'.");
    if (!isObject(value)) throw invalidValue('value', 'must be an object where there is no path');
    // With no path, each field of the value names a target.
    return Object.entries(value)
      .filter(([key]) => !sameName(key, 'schemas') && !sameName(key, 'meta'))
      .flatMap(([key, part]) => operationsFor(type, id, op, key, part));
  });
}
