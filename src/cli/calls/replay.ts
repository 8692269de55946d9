import { DAY_MS } from '../../platform/period.js';
import { count, formatNumber } from '../../platform/wording.js';
import type { Client } from '../client.js';
import type { ProposedChange, ReplayQuery } from '../generated/graphql.js';
import { graphql } from '../generated/index.js';

export type Replay = ReplayQuery['changeImpact']['calls'];

const ReplayCalls = graphql(`
  query Replay($id: ID!, $change: ProposedChange!) {
    changeImpact(resourceServerId: $id, change: $change) {
      calls {
        newlyRefused
        newlyAllowed
        users
        usersRefused
        since
      }
    }
  }
`);

export const fetchReplay = async (client: Client, id: string, change: ProposedChange): Promise<Replay> =>
  (await client.graphql(ReplayCalls, { id, change })).changeImpact.calls;

export const countPeople = (amount: number): string => (amount === 1 ? '1 person' : `${formatNumber(amount)} people`);

/** Nothing while the log is off. */
export function describeReplay({ newlyRefused, newlyAllowed, usersRefused, since }: Replay): string[] {
  if (!since) return [];
  const days = Math.floor((Date.now() - Date.parse(since)) / DAY_MS);
  const refused = newlyRefused > 0 ? `${count(newlyRefused, 'call')} by ${countPeople(usersRefused)}` : 'no call';
  const allowed = newlyAllowed > 0 ? `, and allowed ${formatNumber(newlyAllowed)} that the policy denies today` : '';
  return [`This would have refused ${refused} ${days > 1 ? `in the last ${days} days` : `since ${since}`}${allowed}.`];
}
