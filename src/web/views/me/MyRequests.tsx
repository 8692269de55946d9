import { PaperPlaneIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { useWrite } from '../../api/hooks.js';
import { usePages } from '../../api/use-pages.js';
import { graphql } from '../../generated/index.js';
import { QuietButton } from '../../ui/buttons.js';
import { Prose, TwoLines } from '../../ui/DataTable.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { toast } from '../../ui/Toasts.js';
import { REQUEST_COLUMNS } from '../requests/cells.js';

const OwnRequests = graphql(`
  query OwnRequests($first: Int!, $after: String) {
    accessRequests(first: $first, after: $after, mine: true) {
      totalCount
      pageInfo {
        ...More
      }
      nodes {
        ...RequestRow
      }
    }
  }
`);
const Withdraw = graphql(`
  mutation Withdraw($id: ID!) {
    withdrawAccessRequest(id: $id) {
      id
    }
  }
`);

export function WithdrawButton({ id }: { id: string }): ReactNode {
  const write = useWrite(Withdraw, () => toast('Request withdrawn'));
  // The button may be gone by the time that a refusal has had the page read again.
  const withdraw = (): void => void write.mutateAsync({ id }).catch((error: Error) => toast(error.message, 'error'));
  return (
    <QuietButton size="1" loading={write.isPending} onClick={withdraw}>
      Withdraw
    </QuietButton>
  );
}

export function MyRequests(): ReactNode {
  const pages = usePages(OwnRequests, { first: 25 }, (result) => result.accessRequests, { watched: true });
  return (
    <Panel title="Your requests" lead="An owner of the server, or an admin, decides each one." flush>
      <PagedTable
        label="Requests"
        pages={pages}
        columns={[
          {
            title: 'Server',
            kind: 'lead',
            cell: ({ resourceServerName }) => (
              <TwoLines>
                <strong>{resourceServerName}</strong>
              </TwoLines>
            ),
          },
          ...REQUEST_COLUMNS,
          { title: 'Answer', cell: ({ note }) => <Prose text={note} /> },
          {
            title: 'Actions',
            kind: 'actions',
            cell: ({ id, status }) => status === 'OPEN' && <WithdrawButton id={id} />,
          },
        ]}
        empty={
          <EmptyState icon={<PaperPlaneIcon />} title="No requests">
            When a tool is refused, follow the link in the refusal to ask for it.
          </EmptyState>
        }
      />
    </Panel>
  );
}
