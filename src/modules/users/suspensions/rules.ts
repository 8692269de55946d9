import { badInput, limitExceeded } from '../../../platform/errors.js';
import { LIMITS } from '../../../platform/limits.js';

export interface SuspensionTerms {
  /** Null for every server. */
  resourceServerId: string | null;
  source: 'admin' | 'offboarding' | 'scim';
  note: string | null;
  expiresAt: Date | null;
}

type Reaching = Pick<SuspensionTerms, 'resourceServerId'>;

export const coversAll = ({ resourceServerId }: Reaching): boolean => resourceServerId === null;

export const isSuspendedOn = (inForce: readonly Reaching[], serverId: string | null): boolean =>
  inForce.some((suspension) => coversAll(suspension) || suspension.resourceServerId === serverId);

/**
 * The suspension that these terms repeat, if any. Other terms make another suspension beside those in force, so that a
 * new one never shortens or narrows an old one.
 */
export function repeatedSuspension<Held extends SuspensionTerms>(
  inForce: readonly Held[],
  terms: SuspensionTerms,
  now: Date,
): Held | undefined {
  if (terms.expiresAt && terms.expiresAt <= now) {
    throw badInput('until', `The end ${terms.expiresAt.toISOString()} has passed; choose a later one.`);
  }
  // The limit is for each place, or one server's owner could use it up for the others.
  const there = inForce.filter((held) => held.resourceServerId === terms.resourceServerId);
  const same = there.find(
    (held) =>
      held.source === terms.source &&
      held.note === terms.note &&
      held.expiresAt?.getTime() === terms.expiresAt?.getTime(),
  );
  // Nothing may stand in the way of offboarding, or of the directory.
  if (!same && terms.source === 'admin' && there.length >= LIMITS.suspensions) {
    throw limitExceeded(
      `A user may have at most ${LIMITS.suspensions} suspensions in force in one place; lift some first.`,
      'user',
    );
  }
  return same;
}

type Lasting = Reaching & Pick<SuspensionTerms, 'expiresAt'>;

/** Whether the user stays suspended, where `suspension` holds, once it has come to its end. */
export const isOutlasted = ({ resourceServerId, expiresAt: end }: Lasting, inForce: readonly Lasting[]): boolean =>
  end !== null &&
  isSuspendedOn(
    inForce.filter(({ expiresAt }) => expiresAt === null || expiresAt > end),
    resourceServerId,
  );
