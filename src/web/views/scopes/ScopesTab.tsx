import type { ReactNode } from 'react';
import { useCanWrite } from '../../session/viewer.js';
import { AddButton, RowActions } from '../../ui/buttons.js';
import { Prose } from '../../ui/DataTable.js';
import { SearchBox } from '../../ui/filters.js';
import { useFilters, useRowTasks } from '../../ui/hooks.js';
import { Names } from '../../ui/Names.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { NextStep } from '../guide/Guide.js';
import { DeleteEntryDialog } from '../servers/DeleteEntryDialog.js';
import { ScopeDialog } from './ScopeDialog.js';
import { NO_SCOPES, useScopes } from './scopes.js';

export function ScopesTab(): ReactNode {
  const canWrite = useCanWrite();
  const [{ search }, setFilters] = useFilters('search');
  const pages = useScopes(search, 50);
  const { task, add, actionsFor, close } = useRowTasks(pages.rows);
  return (
    <>
      <NextStep from="map" />
      <Panel
        title="Scopes"
        lead="The permissions that this server's tokens can carry."
        flush
        actions={<AddButton onClick={add}>Add scope</AddButton>}
      >
        <PagedTable
          label="Scopes"
          pages={pages}
          filtered={search !== ''}
          toolbar={<SearchBox label="Search scopes" value={search} onChange={(search) => setFilters({ search })} />}
          columns={[
            { title: 'Scope', kind: 'lead', cell: ({ name }) => <code className="name">{name}</code> },
            { title: 'Implies', cell: ({ implies }) => <Names names={implies} limit={6} none="" /> },
            { title: 'Description', cell: ({ description }) => <Prose text={description} /> },
            canWrite && {
              title: 'Actions',
              kind: 'actions',
              cell: (scope) => <RowActions name={scope.name} {...actionsFor(scope)} />,
            },
          ]}
          empty={NO_SCOPES}
        />
      </Panel>
      {task?.kind === 'add' && <ScopeDialog onClose={close} />}
      {task?.kind === 'edit' && <ScopeDialog scope={task.row} onClose={close} />}
      {task?.kind === 'delete' && <DeleteEntryDialog kind="scope" name={task.row.name} onClose={close} />}
    </>
  );
}
