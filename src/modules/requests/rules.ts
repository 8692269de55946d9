import { badInput, conflict, limitExceeded } from '../../platform/errors.js';
import { LIMITS } from '../../platform/limits.js';
import { HOUR_MS, isExpired, isScheduled } from '../../platform/period.js';
import { count, quote } from '../../platform/wording.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import { isRequestable, type RequestableRole } from '../decisions/rules/requestable.js';
import {
  type Binding,
  type BindingChange,
  type BindingKey,
  creation,
  newBinding,
  versionOf,
} from '../grants/rules/binding.js';
import type { Stamp } from '../journal/write.js';

/** An approved exception's note is this and the reason. Erasing knows the user's words by it. */
export const NOTE_BEFORE_REASON = 'Requested: ';

export const hoursAfter = (moment: Date, hours: number): Date => new Date(moment.getTime() + hours * HOUR_MS);

export function refuseLongerThanAllowed({ name, requestableHours }: RequestableRole, hours: number): void {
  if (hours <= requestableHours) return;
  throw badInput(
    'hours',
    `The role ${quote(name)} can be had for at most ${count(requestableHours, 'hour')}; choose less.`,
  );
}

/** `open` and `today` count the member's requests on all servers; `today` is the last 24 hours. */
export function refuseTooMany({ open, today }: { open: number; today: number }): void {
  if (open >= LIMITS.openRequests)
    throw limitExceeded(
      `You may have at most ${LIMITS.openRequests} open requests; withdraw one, or wait for an answer.`,
    );
  if (today >= LIMITS.requestsPerDay)
    throw limitExceeded(`You may make at most ${LIMITS.requestsPerDay} requests in 24 hours; try again later.`);
}

/** The role that approving an open request would give, or a sentence on why it cannot be approved. */
export function approvableRole(catalog: Catalog, roleId: string, isSuspended: boolean): RequestableRole | string {
  const role = catalog.rolesById.get(roleId);
  if (!role) return 'The role has been deleted, so this request can only be declined.';
  if (!isRequestable(role))
    return `The role ${quote(role.name)} is no longer requestable; decline this request, or make it requestable again.`;
  return isSuspended ? 'The user is suspended; decline this request, or lift the suspension first.' : role;
}

/** Left out, it is as many as were asked for, or as the role now allows. */
export function hoursToApprove(role: RequestableRole, asked: number, given: number | null | undefined): number {
  if (given == null) return Math.min(asked, role.requestableHours);
  if (given > asked) throw badInput('hours', `The request is for ${count(asked, 'hour')}; approve no more than that.`);
  refuseLongerThanAllowed(role, given);
  return given;
}

export interface Approval extends BindingKey {
  reason: string;
  expiresAt: Date;
}

/** An approval only adds. The user's binding to the role, if they have one, is at most made longer. */
export function planApproval(held: readonly Binding[], approval: Approval, stamp: Stamp): BindingChange[] {
  const [{ now }, { expiresAt }] = [stamp, approval];
  const before = held.find(({ roleId }) => roleId === approval.roleId);
  if (!before || isExpired(before, now)) {
    const added = newBinding(approval, 'manual', stamp);
    const assignmentMetadata = { ...added.assignmentMetadata, note: NOTE_BEFORE_REASON + approval.reason };
    return [creation({ ...added, expiresAt, assignmentMetadata }, before)];
  }
  // One row cannot hold two periods with a gap between them.
  if (isScheduled(before, expiresAt)) {
    throw conflict(
      `The user has an exception for this role that starts at ${before.startsAt?.toISOString()}, after this approval would end; change that exception, or decline.`,
    );
  }
  const [startsSooner, endsLater] = [
    isScheduled(before, now),
    before.expiresAt !== null && before.expiresAt < expiresAt,
  ];
  if (!startsSooner && !endsLater) return [];
  const { assignmentMetadata: metadata } = before;
  const after: Binding = {
    ...before,
    startsAt: startsSooner ? null : before.startsAt,
    expiresAt: endsLater ? expiresAt : before.expiresAt,
    assignmentMetadata: { ...metadata, version: versionOf(metadata) + 1 },
    validFrom: now,
  };
  return [{ action: 'binding.updated', before, after }];
}
