import type { ReactNode } from 'react';
import { usePages } from '../../api/use-pages.js';
import type { PersonFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { useIsOwner } from '../../session/viewer.js';
import { ServerLink } from '../../ui/cells.js';
import { AddOwnershipDialog } from './OwnerDialogs.js';
import { OwnersPanel } from './OwnersPanel.js';

const OwnershipsOfUser = graphql(`
  query OwnershipsOfUser($id: ID!, $first: Int!, $after: String) {
    user(ref: { id: $id }) {
      ownerships(first: $first, after: $after) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          ...OwnerRow
        }
      }
    }
  }
`);

export function UserOwnerships({ user }: { user: PersonFragment }): ReactNode {
  return (
    <OwnersPanel
      title="Owned servers"
      lead="The servers that they manage. Owning one opens none of its tools."
      empty={useIsOwner() ? 'They own none of your servers.' : 'They own no server.'}
      pages={usePages(OwnershipsOfUser, { id: user.id, first: 10 }, (result) => result.user?.ownerships)}
      column={{
        title: 'Server',
        cell: ({ resourceServer }) => <ServerLink server={resourceServer} tab="settings" />,
      }}
      addLabel="Make owner"
      addDialog={(onClose) => <AddOwnershipDialog user={user} onClose={onClose} />}
    />
  );
}
