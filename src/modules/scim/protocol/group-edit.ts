import type { Filter } from 'scim2-parse-filter';
import { limitExceeded } from '../../../platform/errors.js';
import { canonicalId } from '../../../platform/identifiers.js';
import { LIMITS } from '../../../platform/limits.js';
import { formatNumber, quote } from '../../../platform/wording.js';
import { invalidFilter, invalidValue, ScimError } from './errors.js';
import type { Operation } from './operations.js';
import { type Attribute, GROUP, sameName } from './schemas.js';
import { readResource, readValue, type Values } from './values.js';

/** What a request does to a group, worked out without its members. What is left out stays. */
export interface GroupEdit {
  displayName?: unknown;
  externalId?: unknown;
  /** Everyone who is not added leaves. */
  isWhole: boolean;
  /** IDs of SCIM users. */
  add: Set<string>;
  remove: Set<string>;
  /** Those who were to be added at any point, and so must exist. */
  named: Set<string>;
}

function idsOf(members: unknown): string[] {
  return ((members ?? []) as Values[]).map(({ value }) => {
    if (typeof value !== 'string') throw invalidValue('members', "must each have a user's id as their 'value'");
    return canonicalId(value);
  });
}

function idsIn(filter: Filter): string[] {
  if (filter.op === 'or') return filter.filters.flatMap(idsIn);
  if (filter.op === 'eq' && sameName(filter.attrPath, 'value') && typeof filter.compValue === 'string')
    return [canonicalId(filter.compValue)];
  throw invalidFilter('of members must name each by value eq "id"');
}

/** The body of a POST or a PUT. */
export function wholeGroup(body: Values): GroupEdit {
  const { displayName = null, externalId = null, members } = readResource(GROUP, body);
  const add = new Set(idsOf(members));
  return { displayName, externalId, isWhole: true, add, remove: new Set(), named: add };
}

function editMembers(edit: GroupEdit, members: Attribute, { op, path, filter, part, value }: Operation): void {
  if (part || (filter && op !== 'remove'))
    throw new ScimError('mutability', `${quote(path)} cannot be changed; add or remove the member.`);
  if (op === 'replace' || (op === 'remove' && !filter && value == null)) {
    edit.isWhole = true;
    edit.add.clear();
  }
  for (const id of filter ? idsIn(filter) : idsOf(readValue(members, value ?? null, path))) {
    const [into, outOf] = op === 'remove' ? [edit.remove, edit.add] : [edit.add, edit.remove];
    into.add(id);
    outOf.delete(id);
    if (op !== 'remove') edit.named.add(id);
  }
  if (edit.named.size > LIMITS.scimMembers)
    throw limitExceeded(
      `One request may add at most ${formatNumber(LIMITS.scimMembers)} members; send less at a time.`,
    );
}

export function groupEditOf(operations: readonly Operation[]): GroupEdit {
  const edit: GroupEdit = { isWhole: false, add: new Set(), remove: new Set(), named: new Set() };
  for (const operation of operations) {
    const { op, path, attribute, value } = operation;
    if (!attribute) throw new ScimError('invalidPath', `A Group has nothing at ${quote(path)}.`);
    if (attribute.multiValued) editMembers(edit, attribute, operation);
    else
      edit[attribute.name as 'displayName' | 'externalId'] = op === 'remove' ? null : readValue(attribute, value, path);
  }
  return edit;
}
