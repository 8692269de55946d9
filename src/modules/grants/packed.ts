import { LRUCache } from 'lru-cache';
import type { Period } from '../../platform/period.js';

// A user's own grants as one short text, for a process that keeps them and applies the clock at each decision.

/** `serverId` is empty for every server. */
export interface Placed {
  serverId: string;
}

export type OwnGrant = Placed & Period & { held: string };

/** An SQL aggregate over the reader's rows. */
export const PACKED_GRANTS = `string_agg(concat(
  resource_server_id, ',', held, ',', extract(epoch FROM starts_at), ',', extract(epoch FROM expires_at)), ' ')`;

const dateOf = (seconds: string | undefined): Date | null =>
  seconds ? new Date(Math.round(Number(seconds) * 1000)) : null;

// Most users hold what many others do, and share one value.
const shared = new LRUCache<string, OwnGrant[]>({
  maxSize: 1_000_000,
  sizeCalculation: (_, text) => text.length,
  memoMethod: (text) =>
    text.split(' ').map((grant) => {
      const [serverId = '', held = '', startsAt, expiresAt] = grant.split(',');
      return { serverId, held, startsAt: dateOf(startsAt), expiresAt: dateOf(expiresAt) };
    }),
});

export const unpackGrants = (text: string | null): readonly OwnGrant[] => (text === null ? [] : shared.memo(text));
