import { ActivityLogIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { usePages } from '../../api/use-pages.js';
import { count } from '../../format.js';
import { graphql } from '../../generated/index.js';
import { ServerLink } from '../../ui/cells.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { useIsOwner } from '../../session/viewer.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { CALL_COLUMNS } from './cells.js';
import { useCallLog } from './log-status.js';

const CallsOfUser = graphql(`
  query CallsOfUser($id: ID!, $first: Int!, $after: String) {
    user(ref: { id: $id }) {
      calls(first: $first, after: $after) {
        pageInfo {
          ...More
        }
        nodes {
          ...CallRow
        }
      }
    }
  }
`);

export function UserCalls({ id }: { id: string }): ReactNode {
  const days = useCallLog()?.days;
  const where = useIsOwner() ? 'your servers' : 'every server';
  const pages = usePages(CallsOfUser, { id, first: 10 }, (result) => result.user?.calls);
  if (!days) return null;
  return (
    <Panel title="Calls" lead={`On ${where}. The log keeps ${count(days, 'day')}.`} flush>
      <PagedTable
        label="Calls"
        pages={pages}
        columns={[
          {
            title: 'Server',
            kind: 'lead',
            cell: ({ subject, resourceServer }) => (
              <ServerLink server={resourceServer} tab="calls" filters={{ subject }} />
            ),
          },
          ...CALL_COLUMNS,
        ]}
        empty={
          <EmptyState icon={<ActivityLogIcon />} title="No calls">
            The log has no call by this user.
          </EmptyState>
        }
      />
    </Panel>
  );
}
