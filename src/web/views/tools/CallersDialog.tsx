import { PersonIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { usePages } from '../../api/use-pages.js';
import { graphql } from '../../generated/index.js';
import { UserCell } from '../../ui/cells.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { InfoDialog } from '../../ui/Modal.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { useServer } from '../servers/server.js';

const Callers = graphql(`
  query Callers($server: ID!, $tool: String!, $first: Int!, $after: String) {
    resourceServer(id: $server) {
      toolCallers(tool: $tool, first: $first, after: $after) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          ...Person
        }
      }
    }
  }
`);

export function CallersDialog({ tool, onClose }: { tool: string; onClose: () => void }): ReactNode {
  const server = useServer().id;
  const pages = usePages(Callers, { server, tool, first: 8 }, (result) => result.resourceServer?.toolCallers);
  return (
    <InfoDialog title={`Who can call ${tool}`} lead="Now, before any client or consent narrows it." onClose={onClose}>
      <div className="boxed">
        <PagedTable
          label="Users"
          pages={pages}
          columns={[{ title: 'User', kind: 'lead', cell: (user) => <UserCell user={user} server={server} /> }]}
          empty={
            <EmptyState icon={<PersonIcon />} title="No one">
              No user has a role in force that opens this tool, or all who do are suspended.
            </EmptyState>
          }
        />
      </div>
    </InfoDialog>
  );
}
