import { PersonIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { usePages } from '../../api/use-pages.js';
import { graphql } from '../../generated/index.js';
import { Time, UserCell } from '../../ui/cells.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { SearchBox } from '../../ui/filters.js';
import { useFilters } from '../../ui/hooks.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { PageHeader } from '../../ui/PageHeader.js';

const Users = graphql(`
  query Users($first: Int!, $after: String, $search: String) {
    users(first: $first, after: $after, search: $search) {
      totalCount
      pageInfo {
        ...More
      }
      nodes {
        ...Person
      }
    }
  }
`);

export function UsersPage(): ReactNode {
  const [{ search }, setFilters] = useFilters('search');
  const pages = usePages(Users, { first: 25, search }, (result) => result.users);
  return (
    <>
      <PageHeader title="Users" lead="Everyone whom your identity provider has reported, or an exception has named." />
      <div className="panel">
        <PagedTable
          label="Users"
          pages={pages}
          filtered={search !== ''}
          toolbar={
            <SearchBox
              label="Search by name, e-mail or subject"
              value={search}
              onChange={(search) => setFilters({ search })}
            />
          }
          columns={[
            { title: 'User', kind: 'lead', cell: (user) => <UserCell user={user} /> },
            { title: 'Subject', cell: ({ subject }) => subject && <code>{subject}</code> },
            {
              title: 'First login',
              kind: 'nowrap',
              cell: ({ firstLoginAt }) => firstLoginAt && <Time at={firstLoginAt} withClock />,
            },
          ]}
          empty={
            <EmptyState icon={<PersonIcon />} title="No users yet">
              They appear when your identity provider reports a login with recordFirstLogin.
            </EmptyState>
          }
        />
      </div>
    </>
  );
}
