import { LOG_IS_OFF } from '../../modules/calls/rules.js';
import type { Client } from '../client.js';
import { graphql } from '../generated/index.js';

const CallLogGaps = graphql(`
  query CallLogGaps {
    callLog {
      reachesBackTo
      lastDroppedAt
    }
  }
`);

/** Why the log may lack calls since a moment, or since it began, as warnings. */
export async function fetchGaps(client: Client, since?: string): Promise<string[]> {
  const { reachesBackTo, lastDroppedAt } = (await client.graphql(CallLogGaps, {})).callLog;
  if (!reachesBackTo) return [LOG_IS_OFF];
  if (!lastDroppedAt || Date.parse(lastDroppedAt) < Date.parse(since ?? reachesBackTo)) return [];
  return [`The call log dropped calls, last at ${lastDroppedAt}, so this list may be wrong.`];
}
