import { AvatarIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { usePages } from '../../api/use-pages.js';
import { formatNumber } from '../../format.js';
import { graphql } from '../../generated/index.js';
import { GroupCell } from '../../ui/cells.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { SearchBox } from '../../ui/filters.js';
import { useFilters } from '../../ui/hooks.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { DIRECTORY_BADGE, DirectoryStatus } from './DirectoryStatus.js';

const AllGroups = graphql(`
  query AllGroups($first: Int!, $after: String, $search: String) {
    groups(first: $first, after: $after, search: $search) {
      totalCount
      pageInfo {
        ...More
      }
      nodes {
        id
        name
        externalId
        managed
        memberCount
        rules(first: 0) {
          totalCount
        }
      }
    }
  }
`);

export function GroupsPage(): ReactNode {
  const [{ search }, setFilters] = useFilters('search');
  const pages = usePages(AllGroups, { first: 25, search }, (result) => result.groups);
  return (
    <>
      <PageHeader title="Groups" lead="Your identity provider's groups. Give one a role on a server's Access tab." />
      <DirectoryStatus />
      <div className="panel">
        <PagedTable
          label="Groups"
          pages={pages}
          filtered={search !== ''}
          toolbar={<SearchBox label="Search by name" value={search} onChange={(search) => setFilters({ search })} />}
          columns={[
            { title: 'Group', kind: 'lead', cell: (group) => <GroupCell group={group} /> },
            { title: 'Known from', cell: ({ managed }) => (managed ? DIRECTORY_BADGE : 'Logins or rules') },
            { title: 'Members', kind: 'nowrap', cell: ({ memberCount }) => formatNumber(memberCount) },
            { title: 'Rules', kind: 'nowrap', cell: ({ rules }) => formatNumber(rules.totalCount) },
          ]}
          empty={
            <EmptyState icon={<AvatarIcon />} title="No groups yet">
              They appear when a login or a rule names one, or your directory sends one over SCIM.
            </EmptyState>
          }
        />
      </div>
    </>
  );
}
