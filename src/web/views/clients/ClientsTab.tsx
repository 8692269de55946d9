import { DesktopIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { usePages } from '../../api/use-pages.js';
import { graphql } from '../../generated/index.js';
import { useCanWrite } from '../../session/viewer.js';
import { AddButton, RowActions } from '../../ui/buttons.js';
import { TwoLines } from '../../ui/DataTable.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { SearchBox } from '../../ui/filters.js';
import { useFilters, useRowTasks } from '../../ui/hooks.js';
import { Names } from '../../ui/Names.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { DeleteEntryDialog } from '../servers/DeleteEntryDialog.js';
import { useServer } from '../servers/server.js';
import { ClientDialog } from './ClientDialog.js';

const Clients = graphql(`
  query Clients($server: ID!, $first: Int!, $after: String, $search: String) {
    resourceServer(id: $server) {
      clients(first: $first, after: $after, search: $search) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          id
          clientId
          name
          allowedScopes
          version
        }
      }
    }
  }
`);

export function ClientsTab(): ReactNode {
  const { id: server, requireRegisteredClient } = useServer();
  const canWrite = useCanWrite();
  const [{ search }, setFilters] = useFilters('search');
  const pages = usePages(Clients, { server, first: 25, search }, (result) => result.resourceServer?.clients);
  const { task, add, actionsFor, close } = useRowTasks(pages.rows);
  return (
    <Panel
      title="Clients"
      lead={`The most that each app may do for a user. A client that is not registered ${requireRegisteredClient ? 'gets nothing' : 'is not limited'}; Settings changes that.`}
      flush
      actions={<AddButton onClick={add}>Add client</AddButton>}
    >
      <PagedTable
        label="Clients"
        pages={pages}
        filtered={search !== ''}
        toolbar={<SearchBox label="Search client IDs" value={search} onChange={(search) => setFilters({ search })} />}
        columns={[
          {
            title: 'Client',
            kind: 'lead',
            cell: ({ clientId, name }) => (
              <TwoLines below={name}>
                <code className="name" title={clientId}>
                  {clientId}
                </code>
              </TwoLines>
            ),
          },
          { title: 'Allowed scopes', cell: ({ allowedScopes }) => <Names names={allowedScopes} limit={8} /> },
          canWrite && {
            title: 'Actions',
            kind: 'actions',
            cell: (client) => <RowActions name={client.clientId} {...actionsFor(client)} />,
          },
        ]}
        empty={
          <EmptyState icon={<DesktopIcon />} title="No registered clients">
            Register an OAuth client to cap its scopes, such as a bot that should only read even for an owner.
          </EmptyState>
        }
      />
      {task?.kind === 'add' && <ClientDialog onClose={close} />}
      {task?.kind === 'edit' && <ClientDialog client={task.row} onClose={close} />}
      {task?.kind === 'delete' && <DeleteEntryDialog kind="client" name={task.row.clientId} onClose={close} />}
    </Panel>
  );
}
