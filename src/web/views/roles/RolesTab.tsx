import { IdCardIcon } from '@radix-ui/react-icons';
import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { Link, useNavigate } from 'react-router';
import { usePages } from '../../api/use-pages.js';
import { formatHours } from '../../format.js';
import { graphql } from '../../generated/index.js';
import { rolePath, serverPath } from '../../paths.js';
import { useCanWrite } from '../../session/viewer.js';
import { AddButton, RowActions } from '../../ui/buttons.js';
import { TwoLines } from '../../ui/DataTable.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { SearchBox } from '../../ui/filters.js';
import { useFilters, useRowTasks } from '../../ui/hooks.js';
import { Names } from '../../ui/Names.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { useServer } from '../servers/server.js';
import { DeleteRoleDialog } from './DeleteRoleDialog.js';
import { holdersOf } from './holders.js';

const Roles = graphql(`
  query Roles($server: ID!, $first: Int!, $after: String, $search: String) {
    resourceServer(id: $server) {
      roles(first: $first, after: $after, search: $search) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          ...RoleFields
        }
      }
    }
  }
`);

export function RolesTab(): ReactNode {
  const { id: server, slug, accessPolicy } = useServer();
  const navigate = useNavigate();
  const canWrite = useCanWrite();
  const [{ search }, setFilters] = useFilters('search');
  const pages = usePages(Roles, { server, first: 25, search }, (result) => result.resourceServer?.roles);
  const { task, actionsFor, close } = useRowTasks(pages.rows);
  const open = (id: string) => (): void => void navigate(rolePath(slug, id));
  return (
    <Panel
      title="Roles"
      lead="Named sets of scopes. A user holds the scopes of all their roles."
      flush
      actions={<AddButton onClick={open('new')}>New role</AddButton>}
    >
      <PagedTable
        label="Roles"
        pages={pages}
        filtered={search !== ''}
        toolbar={<SearchBox label="Search roles" value={search} onChange={(search) => setFilters({ search })} />}
        columns={[
          {
            title: 'Role',
            kind: 'lead',
            cell: ({ id, name, description }) => (
              <TwoLines below={description}>
                <Link className="name" to={rolePath(slug, id)}>
                  {name}
                </Link>{' '}
                {id === accessPolicy.defaultRole?.id && <Badge>Default</Badge>}
              </TwoLines>
            ),
          },
          { title: 'Scopes', cell: ({ scopes }) => <Names names={scopes} limit={6} /> },
          {
            title: 'Requestable',
            kind: 'nowrap',
            cell: ({ requestableHours: hours }) =>
              hours ? `Up to ${formatHours(hours)}` : <span className="muted">No</span>,
          },
          {
            title: 'Held by',
            kind: 'nowrap',
            cell: (role) =>
              holdersOf(role) ? (
                <Link to={serverPath(slug, 'access', { role: role.id })}>{holdersOf(role)}</Link>
              ) : (
                <span className="muted">No one</span>
              ),
          },
          canWrite && {
            title: 'Actions',
            kind: 'actions',
            cell: (role) => <RowActions name={role.name} {...actionsFor(role)} onEdit={open(role.id)} />,
          },
        ]}
        empty={
          <EmptyState icon={<IdCardIcon />} title="No roles">
            A role bundles scopes, for the default policy or an exception to grant.
          </EmptyState>
        }
      />
      {task?.kind === 'delete' && <DeleteRoleDialog role={task.row} onClose={close} />}
    </Panel>
  );
}
