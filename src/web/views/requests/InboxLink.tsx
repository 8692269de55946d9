import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { NavLink } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { formatNumber } from '../../format.js';
import { graphql } from '../../generated/index.js';

const OpenRequestCount = graphql(`
  query OpenRequestCount {
    accessRequests(first: 0, status: OPEN, mine: false) {
      totalCount
    }
  }
`);

export function InboxLink(): ReactNode {
  const open = useRead(OpenRequestCount, {}, { watched: true }).data?.accessRequests.totalCount ?? 0;
  return (
    <NavLink to="/requests">
      Requests
      {open > 0 && (
        <Badge color="amber" radius="full">
          {formatNumber(open)}
          <span className="unseen"> open</span>
        </Badge>
      )}
    </NavLink>
  );
}
