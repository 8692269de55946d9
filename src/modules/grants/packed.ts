import { LRUCache } from 'lru-cache';
import type { Period } from '../../platform/period.js';

// A user's own grants as one short text, for a process that keeps them and applies the clock at each decision.

/** `serverId` is empty for every server. */
export interface Placed {
  serverId: string;
}

export type OwnGrant = Placed & Period & { held: string; besideDefaultFrom: Date | null };

const secondsOf = (time: string): string => `extract(epoch FROM ${time})`;

/** An SQL aggregate over the reader's rows. `besideDefaultFrom` is left out where it is not needed, as no index has it. */
export const packGrants = (besideDefaultFrom = 'NULL::timestamptz'): string =>
  `string_agg(concat(resource_server_id, ',', held, ',', ${['starts_at', 'expires_at', besideDefaultFrom].map(secondsOf).join(`, ',', `)}), ' ')`;

const dateOf = (seconds: string | undefined): Date | null =>
  seconds ? new Date(Math.round(Number(seconds) * 1000)) : null;

// Most users hold what many others do, and share one value.
const shared = new LRUCache<string, OwnGrant[]>({
  maxSize: 1_000_000,
  sizeCalculation: (_, text) => text.length,
  memoMethod: (text) =>
    text.split(' ').map((grant) => {
      const [serverId = '', held = '', startsAt, expiresAt, beside] = grant.split(',');
      return {
        serverId,
        held,
        startsAt: dateOf(startsAt),
        expiresAt: dateOf(expiresAt),
        besideDefaultFrom: dateOf(beside),
      };
    }),
});

export const unpackGrants = (text: string | null): readonly OwnGrant[] => (text === null ? [] : shared.memo(text));
