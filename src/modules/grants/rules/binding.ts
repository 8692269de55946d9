import { newId } from '../../../platform/identifiers.js';
import type { Stamp } from '../../journal/write.js';
import { isExpired, isInForce, type Period } from '../../../platform/period.js';

export type AssignmentSource = 'default_policy' | 'manual';

export type AssignmentMetadata = {
  assigned_by: string;
  assigned_at: string;
  note?: string;
  /** Counts edits of the terms; absent until the first. */
  version?: number;
  /** While this exception is in force, its user has no default binding on the server. */
  replace_default?: true;
};

export interface BindingKey {
  userId: string;
  roleId: string;
  resourceServerId: string;
}

export interface Binding extends BindingKey, Period {
  id: string;
  assignmentSource: AssignmentSource;
  assignmentMetadata: AssignmentMetadata;
  /** When this version of the row was written. */
  validFrom: Date;
}

export interface BindingChange {
  action: 'binding.created' | 'binding.updated' | 'binding.removed' | 'binding.replaced' | 'binding.claimed';
  before: Binding | null;
  after: Binding | null;
}

export const isDefault = (binding: Binding): boolean => binding.assignmentSource === 'default_policy';
export const replacesDefault = (binding: Binding): boolean => binding.assignmentMetadata.replace_default === true;

/** Whether a login grants the default role, given the user's bindings on that server. */
export function isDefaultDue(held: readonly Binding[], defaultRoleId: string, now: Date): boolean {
  return !held.some(
    (binding) => isInForce(binding, now) || (binding.roleId === defaultRoleId && !isExpired(binding, now)),
  );
}

export const versionOf = (metadata: AssignmentMetadata): number => metadata.version ?? 1;

export const removal = (before: Binding): BindingChange => ({ action: 'binding.removed', before, after: null });

/** Adds `after`, in place of the expired row of the same role if there is one. */
export const creation = (after: Binding, expired: Binding | undefined): BindingChange =>
  expired ? { action: 'binding.replaced', before: expired, after } : { action: 'binding.created', before: null, after };

export function newBinding(key: BindingKey, assignmentSource: AssignmentSource, { actor, now }: Stamp): Binding {
  return {
    id: newId(now),
    userId: key.userId,
    roleId: key.roleId,
    resourceServerId: key.resourceServerId,
    assignmentSource,
    assignmentMetadata: { assigned_by: actor, assigned_at: now.toISOString() },
    startsAt: null,
    expiresAt: null,
    validFrom: now,
  };
}

export function afterChanges(held: readonly Binding[], changes: readonly BindingChange[]): Binding[] {
  const ended = new Set(changes.map((change) => change.before?.id));
  return [...held.filter((binding) => !ended.has(binding.id)), ...changes.flatMap((change) => change.after ?? [])];
}
