import { CubeIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { usePages } from '../../api/use-pages.js';
import { graphql } from '../../generated/index.js';
import { requestPath } from '../../paths.js';
import { Time } from '../../ui/cells.js';
import { TwoLines } from '../../ui/DataTable.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { Names } from '../../ui/Names.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { Panel } from '../../ui/Panel.js';
import { MyRequests } from './MyRequests.js';

const MyAccess = graphql(`
  query MyAccess($first: Int!, $after: String) {
    myAccess(first: $first, after: $after) {
      totalCount
      pageInfo {
        ...More
      }
      nodes {
        id
        slug
        name
        tools
        roles {
          name
          expiresAt
        }
        requestableRoles {
          name
        }
      }
    }
  }
`);

function HeldRoles({ roles }: { roles: { name: string; expiresAt?: string | null }[] }): ReactNode {
  if (roles.length === 0) return <span className="muted">None</span>;
  return roles.map(({ name, expiresAt }) => (
    <TwoLines
      key={name}
      below={
        expiresAt && (
          <>
            Until <Time at={expiresAt} withClock />
          </>
        )
      }
    >
      {name}
    </TwoLines>
  ));
}

export function MyAccessPage(): ReactNode {
  const pages = usePages(MyAccess, { first: 25 }, (result) => result.myAccess, { watched: true });
  return (
    <>
      <PageHeader title="My access" lead="What you can use on each server, and what you have asked for." />
      <Panel title="Servers" lead="An application may be allowed fewer tools than you are." flush>
        <PagedTable
          label="Servers"
          pages={pages}
          columns={[
            {
              title: 'Server',
              kind: 'lead',
              cell: ({ name }) => (
                <TwoLines>
                  <strong>{name}</strong>
                </TwoLines>
              ),
            },
            { title: 'Roles', cell: ({ roles }) => <HeldRoles roles={roles} /> },
            { title: 'Tools', cell: ({ tools }) => <Names names={tools} limit={8} color="green" /> },
            {
              title: 'Actions',
              kind: 'actions',
              cell: ({ slug, name, requestableRoles }) =>
                requestableRoles.length > 0 && (
                  <Link to={requestPath(slug)} aria-label={`Ask for more on ${name}`}>
                    Ask&nbsp;for&nbsp;more
                  </Link>
                ),
            },
          ]}
          empty={
            <EmptyState icon={<CubeIcon />} title="No access yet">
              A server shows here once you have a role on it, or may ask for one.
            </EmptyState>
          }
        />
      </Panel>
      <MyRequests />
    </>
  );
}
