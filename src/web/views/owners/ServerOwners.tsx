import type { ReactNode } from 'react';
import { usePages } from '../../api/use-pages.js';
import { graphql } from '../../generated/index.js';
import { UserCell } from '../../ui/cells.js';
import { useServer } from '../servers/server.js';
import { AddOwnerDialog } from './OwnerDialogs.js';
import { OwnersPanel } from './OwnersPanel.js';

const OwnersOfServer = graphql(`
  query OwnersOfServer($server: ID!, $first: Int!, $after: String) {
    resourceServer(id: $server) {
      owners(first: $first, after: $after) {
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

export function ServerOwners(): ReactNode {
  const server = useServer().id;
  return (
    <OwnersPanel
      title="Owners"
      lead="They manage this server, and see no other. Only an admin can change who they are."
      empty="Only admins manage this server."
      pages={usePages(OwnersOfServer, { server, first: 10 }, (result) => result.resourceServer?.owners)}
      column={{ title: 'User', cell: ({ user }) => <UserCell user={user} server={server} /> }}
      addLabel="Add owner"
      addDialog={(onClose) => <AddOwnerDialog server={server} onClose={onClose} />}
    />
  );
}
