import { IdCardIcon } from '@radix-ui/react-icons';
import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { Link, useParams } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { usePages } from '../../api/use-pages.js';
import { formatDay, nameOf } from '../../format.js';
import type { PersonFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { serverPath } from '../../paths.js';
import { BINDING_COLUMNS } from '../../ui/cells.js';
import { Prose } from '../../ui/DataTable.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { Loaded } from '../../ui/Loaded.js';
import { NotFound } from '../../ui/NotFound.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { Panel } from '../../ui/Panel.js';
import { AuditLog } from '../audit/AuditLog.js';
import { AccessByServer } from './AccessByServer.js';

const OneUser = graphql(`
  query OneUser($id: ID!) {
    user(ref: { id: $id }) {
      ...Person
      emailVerified
    }
  }
`);
const UserBindings = graphql(`
  query UserBindings($id: ID!, $first: Int!, $after: String) {
    user(ref: { id: $id }) {
      roleBindings(first: $first, after: $after) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          ...BindingRow
          resourceServer {
            slug
            name
          }
        }
      }
    }
  }
`);

function Bindings({ user: { id, subject, email } }: { user: PersonFragment }): ReactNode {
  const pages = usePages(UserBindings, { id, first: 10 }, (result) => result.user?.roleBindings);
  return (
    <Panel title="Bindings" lead="In force or not. Open the server to change one." flush>
      <PagedTable
        label="Bindings"
        pages={pages}
        columns={[
          {
            title: 'Server',
            kind: 'lead',
            cell: ({ resourceServer: { slug, name } }) => (
              <Link className="name" to={serverPath(slug, 'access', { search: subject ?? email })}>
                {name}
              </Link>
            ),
          },
          { title: 'Role', cell: ({ role }) => <Prose text={role.name} /> },
          ...BINDING_COLUMNS,
        ]}
        empty={
          <EmptyState icon={<IdCardIcon />} title="No bindings">
            This user has no role on any server.
          </EmptyState>
        }
      />
    </Panel>
  );
}

export function UserPage(): ReactNode {
  const { id = '' } = useParams();
  return (
    <Loaded key={id} query={useRead(OneUser, { id })}>
      {({ user }) => {
        if (!user) return <NotFound what="user" back="/users" />;
        const { email, emailVerified, subject, firstLoginAt } = user;
        const facts = [
          email && `${email}${firstLoginAt && !emailVerified ? ' (not verified)' : ''}`,
          subject ? `Subject ${subject}` : 'Their roles wait for a verified login with this address',
          firstLoginAt && `First login ${formatDay(firstLoginAt)}`,
        ];
        return (
          <>
            <PageHeader
              title={nameOf(user)}
              badge={!firstLoginAt && <Badge color="amber">Has not logged in</Badge>}
              lead={facts.filter(Boolean).join(' · ')}
            />
            <AccessByServer user={user} />
            <Bindings user={user} />
            <Panel title="Activity" flush>
              <AuditLog scope={{ user: { id } }} first={10} />
            </Panel>
          </>
        );
      }}
    </Loaded>
  );
}
