import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { formatHours, formatMoment } from '../../format.js';
import type { RequestRowFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { Time } from '../../ui/cells.js';
import { type Column, Prose, TwoLines } from '../../ui/DataTable.js';
import './requests.css';

graphql(`
  fragment RequestRow on AccessRequest {
    id
    status
    roleName
    reason
    hours
    resourceServerSlug
    resourceServerName
    createdAt
    note
    expiresAt
  }
`);

export const STATUSES = { OPEN: 'Open', APPROVED: 'Approved', DECLINED: 'Declined', WITHDRAWN: 'Withdrawn' };
const COLORS = { OPEN: 'amber', APPROVED: 'green', DECLINED: 'red', WITHDRAWN: 'gray' } as const;

export function RequestStatus({ request: { status, expiresAt } }: { request: RequestRowFragment }): ReactNode {
  return (
    <>
      <Badge color={COLORS[status]}>{STATUSES[status]}</Badge>
      {expiresAt && <div className="small muted">Until {formatMoment(expiresAt)}</div>}
    </>
  );
}

/** What every table of requests shows after its user or server. */
export const REQUEST_COLUMNS: Column<RequestRowFragment>[] = [
  { title: 'Role', cell: ({ roleName, hours }) => <TwoLines below={`For ${formatHours(hours)}`}>{roleName}</TwoLines> },
  { title: 'Reason', cell: ({ reason }) => <Prose text={reason} /> },
  { title: 'Asked', kind: 'nowrap', cell: ({ createdAt }) => <Time at={createdAt} withClock /> },
  { title: 'Status', kind: 'nowrap', cell: (request) => <RequestStatus request={request} /> },
];
