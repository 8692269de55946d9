import { IdCardIcon } from '@radix-ui/react-icons';
import { type ReactNode, useState } from 'react';
import { usePages } from '../../api/use-pages.js';
import type { PersonFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { useCanWrite } from '../../session/viewer.js';
import { QuietButton } from '../../ui/buttons.js';
import { BINDING_COLUMNS, ServerLink } from '../../ui/cells.js';
import { Prose } from '../../ui/DataTable.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { MoveExceptionDialog } from '../access/MoveExceptionDialog.js';
import { LAST_USE_COLUMN } from '../calls/cells.js';
import { useCallLog } from '../calls/log-status.js';

const BindingsOfUser = graphql(`
  query BindingsOfUser($id: ID!, $first: Int!, $after: String) {
    user(ref: { id: $id }) {
      roleBindings(first: $first, after: $after) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          ...BindingRow
          lastUsedAt
          resourceServer {
            id
            slug
            name
          }
        }
      }
    }
  }
`);

export function UserBindings({ user: { id, subject, email, firstLoginAt } }: { user: PersonFragment }): ReactNode {
  const pages = usePages(BindingsOfUser, { id, first: 10 }, (result) => result.user?.roleBindings);
  const isLogged = useCallLog()?.days !== 0;
  const canMove = useCanWrite() && !firstLoginAt;
  const [moving, setMoving] = useState<(typeof pages.rows)[number]>();
  return (
    <Panel title="Bindings" lead="In force or not. Open the server to change one." flush>
      <PagedTable
        label="Bindings"
        pages={pages}
        columns={[
          {
            title: 'Server',
            kind: 'lead',
            cell: ({ resourceServer }) => <ServerLink server={resourceServer} filters={{ search: subject ?? email }} />,
          },
          { title: 'Role', cell: ({ role }) => <Prose text={role.name} /> },
          ...BINDING_COLUMNS,
          isLogged && LAST_USE_COLUMN,
          canMove && {
            title: 'Actions',
            kind: 'actions',
            cell: (binding) => (
              <QuietButton
                size="1"
                aria-label={`Move ${binding.role.name} on ${binding.resourceServer.name}`}
                onClick={() => setMoving(binding)}
              >
                Move
              </QuietButton>
            ),
          },
        ]}
        empty={
          <EmptyState icon={<IdCardIcon />} title="No bindings">
            This user has no default role and no exception on any server.
          </EmptyState>
        }
      />
      {moving && (
        <MoveExceptionDialog binding={moving} server={moving.resourceServer.id} onClose={() => setMoving(undefined)} />
      )}
    </Panel>
  );
}
