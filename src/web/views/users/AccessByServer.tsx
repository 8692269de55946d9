import { CubeIcon } from '@radix-ui/react-icons';
import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { usePages } from '../../api/use-pages.js';
import type { PersonFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { serverPath } from '../../paths.js';
import { ServerLink } from '../../ui/cells.js';
import { Prose } from '../../ui/DataTable.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { Names } from '../../ui/Names.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';

const UserAccess = graphql(`
  query UserAccess($id: ID!, $first: Int!, $after: String) {
    resourceServers(first: $first, after: $after) {
      totalCount
      pageInfo {
        ...More
      }
      nodes {
        id
        slug
        name
        userAccess(user: { id: $id }) {
          suspended
          scopes
          tools
          bindings {
            role {
              name
            }
            group {
              name
            }
          }
        }
      }
    }
  }
`);

export function AccessByServer({ user: { id, subject, email } }: { user: PersonFragment }): ReactNode {
  const pages = usePages(UserAccess, { id, first: 10 }, (result) => result.resourceServers);
  return (
    <Panel title="Access" lead="What they can do on each server now, before any client or consent narrows it." flush>
      <PagedTable
        label="Servers"
        pages={pages}
        columns={[
          {
            title: 'Server',
            kind: 'lead',
            cell: (server) => <ServerLink server={server} />,
          },
          {
            title: 'Roles',
            cell: ({ userAccess: { bindings } }) =>
              bindings.length > 0 ? (
                <Prose
                  text={bindings
                    .map(({ role, group }) => (group ? `${role.name} (group ${group.name})` : role.name))
                    .join(', ')}
                />
              ) : (
                <span className="muted">None</span>
              ),
          },
          { title: 'Scopes', cell: ({ userAccess }) => <Names names={userAccess.scopes} limit={4} /> },
          {
            title: 'Tools',
            cell: ({ userAccess }) =>
              userAccess.suspended ? (
                <Badge color="red">Suspended</Badge>
              ) : (
                <Names names={userAccess.tools} limit={4} color="green" />
              ),
          },
          {
            title: 'Actions',
            kind: 'actions',
            cell: ({ slug, name }) => (
              <Link
                aria-label={`Simulate a call to ${name}`}
                to={serverPath(slug, 'simulator', subject ? { subject } : { email })}
              >
                Simulate
              </Link>
            ),
          },
        ]}
        empty={
          <EmptyState icon={<CubeIcon />} title="No servers">
            Access shows here once a server is registered.
          </EmptyState>
        }
      />
    </Panel>
  );
}
