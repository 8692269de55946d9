import { EnvelopeOpenIcon } from '@radix-ui/react-icons';
import { type ReactNode, useState } from 'react';
import { usePages } from '../../api/use-pages.js';
import { Select } from '../../forms/Select.js';
import type { InboxRowFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { useCanWrite } from '../../session/viewer.js';
import { QuietButton } from '../../ui/buttons.js';
import { ServerLink, UserCell } from '../../ui/cells.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { oneOf, optionsOf } from '../../ui/filters.js';
import { useFilters } from '../../ui/hooks.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { REQUEST_COLUMNS, STATUSES } from './cells.js';
import { RequestDialog } from './RequestDialog.js';

const Inbox = graphql(`
  query Inbox($first: Int!, $after: String, $status: RequestStatus) {
    accessRequests(first: $first, after: $after, status: $status, mine: false) {
      totalCount
      pageInfo {
        ...More
      }
      nodes {
        ...InboxRow
      }
    }
  }
`);

const SHOWN = { ...STATUSES, ALL: 'All' };

export function InboxPage(): ReactNode {
  const canWrite = useCanWrite();
  const [filters, setFilters] = useFilters('status');
  const shown = oneOf(SHOWN, filters.status) ?? 'OPEN';
  const status = shown === 'ALL' ? undefined : shown;
  const pages = usePages(Inbox, { first: 25, status }, (result) => result.accessRequests, { watched: true });
  const [opened, setOpened] = useState<InboxRowFragment | null>(null);
  return (
    <>
      <PageHeader
        title="Requests"
        lead="People who ask for a role. An approval adds to what they have, and ends by itself."
        actions={
          <Select
            aria-label="Status"
            options={optionsOf(SHOWN)}
            value={shown}
            onChange={(status) => setFilters({ status })}
          />
        }
      />
      <div className="panel">
        <PagedTable
          label="Requests"
          pages={pages}
          columns={[
            { title: 'User', kind: 'lead', cell: ({ user }) => <UserCell user={user} /> },
            {
              title: 'Server',
              cell: ({ resourceServerSlug: slug, resourceServerName: name }) => <ServerLink server={{ slug, name }} />,
            },
            ...REQUEST_COLUMNS,
            {
              title: 'Actions',
              kind: 'actions',
              cell: (request) => (
                <QuietButton size="1" onClick={() => setOpened(request)}>
                  {canWrite && request.status === 'OPEN' ? 'Review' : 'View'}
                </QuietButton>
              ),
            },
          ]}
          empty={
            <EmptyState
              icon={<EnvelopeOpenIcon />}
              title={status ? `No ${status.toLowerCase()} requests` : 'No requests'}
            >
              People can ask for the roles that are marked requestable. Your own requests are under My access.
            </EmptyState>
          }
        />
      </div>
      {opened && (
        <RequestDialog
          request={pages.rows.find(({ id }) => id === opened.id) ?? opened}
          onClose={() => setOpened(null)}
        />
      )}
    </>
  );
}
