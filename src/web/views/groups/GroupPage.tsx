import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { usePages } from '../../api/use-pages.js';
import { count } from '../../format.js';
import { graphql } from '../../generated/index.js';
import { ADDED_COLUMN, ServerLink, UserCell } from '../../ui/cells.js';
import { Prose } from '../../ui/DataTable.js';
import { EmptyLine } from '../../ui/EmptyState.js';
import { SearchBox } from '../../ui/filters.js';
import { useFilters } from '../../ui/hooks.js';
import { Loaded } from '../../ui/Loaded.js';
import { NotFound } from '../../ui/NotFound.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { Panel } from '../../ui/Panel.js';
import { MEMBERSHIP_COLUMNS } from './cells.js';
import { DIRECTORY_BADGE } from './DirectoryStatus.js';

const OneGroup = graphql(`
  query OneGroup($id: ID!) {
    group(id: $id) {
      name
      externalId
      managed
      memberCount
    }
  }
`);
const RulesOfGroup = graphql(`
  query RulesOfGroup($id: ID!, $first: Int!, $after: String) {
    group(id: $id) {
      rules(first: $first, after: $after) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          id
          createdAt
          createdBy
          role {
            name
          }
          resourceServer {
            slug
            name
          }
        }
      }
    }
  }
`);
const MembersOfGroup = graphql(`
  query MembersOfGroup($id: ID!, $first: Int!, $after: String, $search: String) {
    group(id: $id) {
      memberships(first: $first, after: $after, search: $search) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          ...MembershipRow
          user {
            ...Person
          }
        }
      }
    }
  }
`);

function Rules({ id }: { id: string }): ReactNode {
  const pages = usePages(RulesOfGroup, { id, first: 10 }, (result) => result.group?.rules);
  return (
    <Panel title="Rules" lead="The roles that its members hold. Open the server to change one." flush>
      <PagedTable
        label="Rules"
        pages={pages}
        columns={[
          { title: 'Server', kind: 'lead', cell: ({ resourceServer }) => <ServerLink server={resourceServer} /> },
          { title: 'Role', cell: ({ role }) => <Prose text={role.name} /> },
          ADDED_COLUMN,
        ]}
        empty={<EmptyLine>This group gives no role. Add a group rule on a server&apos;s Access tab.</EmptyLine>}
      />
    </Panel>
  );
}

function Members({ id }: { id: string }): ReactNode {
  const [{ search }, setFilters] = useFilters('search');
  const pages = usePages(MembersOfGroup, { id, first: 25, search }, (result) => result.group?.memberships);
  return (
    <Panel title="Members" lead="Once for each source that names them. Change them at your identity provider." flush>
      <PagedTable
        label="Memberships"
        pages={pages}
        filtered={search !== ''}
        toolbar={
          <SearchBox
            label="Search by name, e-mail or subject"
            value={search}
            onChange={(search) => setFilters({ search })}
          />
        }
        columns={[{ title: 'User', kind: 'lead', cell: ({ user }) => <UserCell user={user} /> }, ...MEMBERSHIP_COLUMNS]}
        empty={<EmptyLine>No one is in this group.</EmptyLine>}
      />
    </Panel>
  );
}

export function GroupPage(): ReactNode {
  const { id = '' } = useParams();
  return (
    <Loaded key={id} query={useRead(OneGroup, { id })}>
      {({ group }) => {
        if (!group) return <NotFound what="group" back="/groups" />;
        const facts = [
          count(group.memberCount, 'member'),
          group.externalId && `External ID ${group.externalId}`,
          group.managed ? 'Managed by the directory' : 'Known from logins or rules',
        ];
        return (
          <>
            <PageHeader
              title={group.name}
              badge={group.managed && DIRECTORY_BADGE}
              lead={facts.filter(Boolean).join(' · ')}
            />
            <Rules id={id} />
            <Members id={id} />
          </>
        );
      }}
    </Loaded>
  );
}
