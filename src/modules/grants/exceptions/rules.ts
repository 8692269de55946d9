import { badInput, conflict } from '../../../platform/errors.js';
import { keep } from '../../../platform/lists.js';
import type { Stamp } from '../../journal/write.js';
import {
  type AssignmentMetadata,
  type Binding,
  type BindingChange,
  type BindingKey,
  creation,
  isDefault,
  newBinding,
  removal,
  replacesDefault,
  versionOf,
} from '../rules/binding.js';
import { isExpired, isInForce, isScheduled } from '../../../platform/period.js';

export interface ExceptionTerms {
  note?: string | null;
  startsAt?: Date | null;
  expiresAt?: Date | null;
  replaceDefault?: boolean | null;
}

export type ExceptionRequest = BindingKey & ExceptionTerms;

const sameMoment = (a: Date | null, b: Date | null): boolean => a?.getTime() === b?.getTime();

function withTerms(binding: Binding, terms: ExceptionTerms, now: Date): Binding {
  const { note: oldNote, replace_default: replaced, ...others } = binding.assignmentMetadata;
  const metadata: AssignmentMetadata = others;
  const note = keep(terms.note, oldNote);
  if (note) metadata.note = note;
  if (terms.replaceDefault ?? replaced) metadata.replace_default = true;
  const startsAt = keep(terms.startsAt, binding.startsAt);
  const expiresAt = keep(terms.expiresAt, binding.expiresAt);
  if (startsAt && expiresAt && startsAt >= expiresAt) {
    throw badInput('expiresAt', 'The expiry is not after the start; move one of them.');
  }
  if (expiresAt && expiresAt <= now && !sameMoment(expiresAt, binding.expiresAt)) {
    throw badInput('expiresAt', `The expiry ${expiresAt.toISOString()} has passed; choose a later one.`);
  }
  return {
    ...binding,
    assignmentMetadata: metadata,
    startsAt,
    expiresAt,
    validFrom: now,
  };
}

/** Nothing runs when a start arrives, so nothing could take the default away then. */
function refuseLaterStart(binding: Binding, now: Date): void {
  if (!isScheduled(binding, now)) return;
  throw badInput(
    'startsAt',
    'An exception that takes the place of the default binding must start now; drop its start.',
  );
}

/** `held` is every binding that the user has on the server, in force or not. */
export function planException(held: readonly Binding[], request: ExceptionRequest, stamp: Stamp): BindingChange[] {
  const { now } = stamp;
  const added = withTerms(newBinding(request, 'manual', stamp), request, now);
  const same = held.find((binding) => binding.roleId === request.roleId);
  if (same && !isDefault(same) && !isExpired(same, now)) {
    throw conflict('The user already has an exception for this role; update or remove that one.');
  }
  const convertsDefault = same !== undefined && isDefault(same);
  if (convertsDefault || request.replaceDefault) refuseLaterStart(added, now);
  const replaced = request.replaceDefault ? held.filter((binding) => isDefault(binding) && binding !== same) : [];
  return [
    ...replaced.map(removal),
    convertsDefault
      ? { action: 'binding.updated', before: same, after: { ...added, id: same.id } }
      : creation(added, same),
  ];
}

/** A login grants the default while an exception has lapsed, so one that replaces it does so again. */
export function planExceptionUpdate(
  held: readonly Binding[],
  before: Binding,
  terms: ExceptionTerms,
  now: Date,
): BindingChange[] {
  if (isDefault(before)) {
    throw badInput('id', 'This binding comes from the default policy; add an exception for its role to give it terms.');
  }
  const after = withTerms(before, terms, now);
  if (replacesDefault(after)) refuseLaterStart(after, now);
  const removals = replacesDefault(after) && isInForce(after, now) ? held.filter(isDefault).map(removal) : [];
  const unchanged =
    after.assignmentMetadata.note === before.assignmentMetadata.note &&
    replacesDefault(after) === replacesDefault(before) &&
    sameMoment(after.startsAt, before.startsAt) &&
    sameMoment(after.expiresAt, before.expiresAt);
  if (unchanged) return removals;
  after.assignmentMetadata.version = versionOf(before.assignmentMetadata) + 1;
  return [...removals, { action: 'binding.updated', before, after }];
}

export const exceptionFor = (held: readonly Binding[], { roleId }: { roleId: string }): Binding | undefined =>
  held.find((binding) => binding.roleId === roleId && !isDefault(binding));

/** Whether an imported row names an expired exception, and leaves it so because its file has no expiry column. */
export function keepsExpired(held: readonly Binding[], request: ExceptionRequest, now: Date): boolean {
  const same = exceptionFor(held, request);
  return request.expiresAt === undefined && same !== undefined && isExpired(same, now);
}

/** Whether an imported row is over already, and is not the record of an exception that ended just then. */
export function hasEnded(held: readonly Binding[], request: ExceptionRequest, now: Date): boolean {
  const { startsAt, expiresAt } = request;
  if (!expiresAt || expiresAt > now || (startsAt && startsAt >= expiresAt)) return false;
  return !sameMoment(expiresAt, exceptionFor(held, request)?.expiresAt ?? null);
}

/** A row of an import adds an exception, or brings the one that exists to the row's terms. */
export function planImportedException(
  held: readonly Binding[],
  request: ExceptionRequest,
  stamp: Stamp,
): BindingChange[] {
  if (keepsExpired(held, request, stamp.now) || hasEnded(held, request, stamp.now)) return [];
  const same = exceptionFor(held, request);
  if (!same) return planException(held, request, stamp);
  const renews = isExpired(same, stamp.now) && !sameMoment(request.expiresAt ?? null, same.expiresAt);
  if (!renews) return planExceptionUpdate(held, same, request, stamp.now);
  return planException(held, { ...request, replaceDefault: request.replaceDefault ?? replacesDefault(same) }, stamp);
}
