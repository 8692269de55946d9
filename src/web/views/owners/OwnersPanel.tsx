import type { ReactNode } from 'react';
import type { Pages } from '../../api/use-pages.js';
import { nameOf } from '../../format.js';
import type { OwnerRowFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { useIsAdmin } from '../../session/viewer.js';
import { QuietButton, RowActions } from '../../ui/buttons.js';
import { ADDED_COLUMN } from '../../ui/cells.js';
import type { Column } from '../../ui/DataTable.js';
import { EmptyLine } from '../../ui/EmptyState.js';
import { useRowTasks } from '../../ui/hooks.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { Warnings } from '../../ui/Warnings.js';
import { RemoveOwnerDialog } from './OwnerDialogs.js';

graphql(`
  fragment OwnerRow on ServerOwner {
    id
    createdAt
    createdBy
    warnings
    user {
      ...Person
    }
    resourceServer {
      id
      slug
      name
    }
  }
`);

interface Props {
  title: string;
  lead: string;
  empty: string;
  pages: Pages<OwnerRowFragment>;
  /** The side of an ownership that the page is not about. */
  column: Pick<Column<OwnerRowFragment>, 'title' | 'cell'>;
  addLabel: string;
  addDialog: (onClose: () => void) => ReactNode;
}

export function OwnersPanel({ title, lead, empty, pages, column, addLabel, addDialog }: Props): ReactNode {
  const isAdmin = useIsAdmin();
  const { task, add, actionsFor, close } = useRowTasks(pages.rows);
  const warnings = new Set(
    pages.rows.flatMap(({ user, warnings }) => warnings.map((text) => `${nameOf(user)}: ${text}`)),
  );
  return (
    <Panel title={title} lead={lead} flush actions={isAdmin && <QuietButton onClick={add}>{addLabel}</QuietButton>}>
      <PagedTable<OwnerRowFragment>
        label={title}
        pages={pages}
        columns={[
          { ...column, kind: 'lead' },
          ADDED_COLUMN,
          isAdmin && {
            title: 'Actions',
            kind: 'actions',
            cell: (owner) => (
              <RowActions
                name={`${nameOf(owner.user)} as an owner of ${owner.resourceServer.name}`}
                onDelete={actionsFor(owner).onDelete}
                deleteVerb="Remove"
              />
            ),
          },
        ]}
        empty={<EmptyLine>{empty}</EmptyLine>}
      />
      {warnings.size > 0 && (
        <div className="panel-body stack">
          <Warnings warnings={[...warnings]} />
        </div>
      )}
      {task?.kind === 'add' && addDialog(close)}
      {task?.kind === 'delete' && <RemoveOwnerDialog owner={task.row} onClose={close} />}
    </Panel>
  );
}
