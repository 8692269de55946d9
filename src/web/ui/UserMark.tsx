import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { count } from '../format.js';
import type { PersonFragment } from '../generated/graphql.js';

/** How a user is suspended, in a few words. With a server's ID, only what holds there counts. */
export function markOf({ suspensions }: PersonFragment, server?: string): string | undefined {
  if (suspensions.some(({ source }) => source === 'OFFBOARDING')) return 'Offboarded';
  const reach = new Set(suspensions.map(({ resourceServer }) => resourceServer?.id));
  if (reach.has(undefined) || reach.has(server)) return 'Suspended';
  return server === undefined && reach.size > 0 ? `Suspended on ${count(reach.size, 'server')}` : undefined;
}

export function UserMark({ user, server }: { user: PersonFragment; server?: string }): ReactNode {
  const mark = markOf(user, server);
  return (
    mark && (
      <Badge className="user-mark" color="red">
        {mark}
      </Badge>
    )
  );
}
