import type { ReactNode } from 'react';
import { usePages } from '../../api/use-pages.js';
import { graphql } from '../../generated/index.js';
import { GroupCell } from '../../ui/cells.js';
import { EmptyLine } from '../../ui/EmptyState.js';
import { Notice } from '../../ui/Notice.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { MEMBERSHIP_COLUMNS } from '../groups/cells.js';

const GroupsOfUser = graphql(`
  query GroupsOfUser($id: ID!, $first: Int!, $after: String) {
    user(ref: { id: $id }) {
      groupsOmittedOn {
        name
      }
      memberships(first: $first, after: $after) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          ...MembershipRow
          group {
            id
            name
            externalId
          }
        }
      }
    }
  }
`);

export function UserGroups({ id }: { id: string }): ReactNode {
  const pages = usePages(GroupsOfUser, { id, first: 10 }, (result) => result.user?.memberships);
  const omittedOn = pages.query.data?.user?.groupsOmittedOn.map(({ name }) => name) ?? [];
  return (
    <>
      {omittedOn.length > 0 && (
        <Notice tone="warning">
          <strong>They are in too many groups for a token to list.</strong> Their newest token for{' '}
          {omittedOn.join(', ')} left the groups out, so it gives them no group&apos;s role. Have your directory send
          its groups over SCIM, which has no such limit: set <code>GRANTLINE_SCIM_TOKEN</code>. Or have the provider
          send only the groups that are assigned to the application.
        </Notice>
      )}
      <Panel
        title="Groups"
        lead="As the identity provider or the directory last reported them. Change them there."
        flush
      >
        <PagedTable
          label="Groups"
          pages={pages}
          columns={[
            { title: 'Group', kind: 'lead', cell: ({ group }) => <GroupCell group={group} /> },
            ...MEMBERSHIP_COLUMNS,
          ]}
          empty={<EmptyLine>No login or directory has put this user in a group.</EmptyLine>}
        />
      </Panel>
    </>
  );
}
