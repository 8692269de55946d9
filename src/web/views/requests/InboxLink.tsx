import type { ReactNode } from 'react';
import { NavLink } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { graphql } from '../../generated/index.js';
import { CountBadge } from '../../ui/CountBadge.js';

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
      <CountBadge count={open} color="amber" meaning="open" />
    </NavLink>
  );
}
