import { PersonIcon, UploadIcon } from '@radix-ui/react-icons';
import { Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { count } from '../../format.js';
import type { BindingRowFragment } from '../../generated/graphql.js';
import { WritersOnly, useCanWrite } from '../../session/viewer.js';
import { AddButton, QuietButton, RowActions } from '../../ui/buttons.js';
import { BINDING_COLUMNS, UserCell } from '../../ui/cells.js';
import { Prose } from '../../ui/DataTable.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { ExportButton } from '../../ui/files.js';
import { FilterSelect, oneOf, optionsOf, SearchBox, SuspendedFilter, suspendedOf } from '../../ui/filters.js';
import { useFilters, useRowTasks } from '../../ui/hooks.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { useSelection } from '../../ui/use-selection.js';
import { LastUse } from '../calls/cells.js';
import { useUsageColumn } from '../calls/use-usage-column.js';
import { useRoleOptions } from '../roles/RoleSelect.js';
import { useServer } from '../servers/server.js';
import { AddExceptionDialog } from './AddExceptionDialog.js';
import { EditExceptionDialog } from './EditExceptionDialog.js';
import { ImportDialog } from './ImportDialog.js';
import { MoveAction, MoveExceptionDialog } from './MoveExceptionDialog.js';
import { RemoveBindingDialog } from './RemoveBindingDialog.js';
import { labelOf, RemoveUnusedDialog, UnusedNote, useUnused } from './unused.js';
import { Bindings, useBindings } from './use-bindings.js';

const SOURCES = { MANUAL_ADMIN: 'Manual', DEFAULT_POLICY: 'Default policy' };
const STATUSES = { IN_FORCE: 'In force', EXPIRING_SOON: 'Expiring soon', SCHEDULED: 'Scheduled', EXPIRED: 'Expired' };

/** It goes below the role, as the table has no room for another column. */
const lastUseOf = ({ lastUsedAt }: { id: string; lastUsedAt?: string | null }): ReactNode =>
  lastUsedAt ? (
    <>
      Used <LastUse at={lastUsedAt} />
    </>
  ) : (
    'No use logged'
  );

export function Exceptions(): ReactNode {
  const { id: server, slug } = useServer();
  const canWrite = useCanWrite();
  const roles = useRoleOptions().data ?? [];
  const [filters, setFilters] = useFilters('search', 'source', 'status', 'role', 'suspended', 'unused');
  const { search, source, status, role, suspended } = filters;
  const { since, ...unused } = useUnused(filters.unused);
  const all = useBindings(
    {
      server,
      search,
      source: oneOf(SOURCES, source),
      status: oneOf(STATUSES, status),
      roleId: role || undefined,
      suspended: suspendedOf(suspended),
    },
    !since,
  );
  const lastUse = useUsageColumn(
    { ...all, rows: since ? [] : all.rows, variables: { ...all.variables, withUse: true } },
    {
      title: 'Last used',
      cell: lastUseOf,
      operation: Bindings,
      pick: (result) => result.resourceServer?.roleBindings.nodes,
    },
  );
  const pages: typeof unused.pages = since ? unused.pages : all;
  const selection = useSelection(pages.rows, labelOf, ({ id }) => id);
  const [removing, setRemoving] = useState(false);
  const { task, add, actionsFor, close } = useRowTasks(pages.rows);
  const [importing, setImporting] = useState(false);
  const [moving, setMoving] = useState<BindingRowFragment>();

  function actions(binding: BindingRowFragment): ReactNode {
    const { onEdit, onDelete } = actionsFor(binding);
    return (
      <>
        <MoveAction binding={binding} onClick={() => setMoving(binding)} />
        <RowActions
          name={labelOf(binding)}
          onEdit={binding.source === 'MANUAL_ADMIN' ? onEdit : undefined}
          onDelete={onDelete}
          deleteVerb="Remove"
        />
      </>
    );
  }

  return (
    <Panel
      title="Manual exceptions"
      lead="People who need more or less, beside those who got the default role."
      flush
      actions={
        <>
          <ExportButton
            path={`/authsec/resource-servers/${server}/role-bindings/export?source=manual`}
            hint="Every manual exception, as a CSV file that imports back"
            fileName={`${slug}-exceptions.csv`}
          />
          <WritersOnly>
            <QuietButton onClick={() => setImporting(true)}>
              <UploadIcon aria-hidden /> Import
            </QuietButton>
          </WritersOnly>
          <AddButton onClick={add}>Add exception</AddButton>
        </>
      }
    >
      <PagedTable
        label="Bindings"
        pages={pages}
        filtered={Object.values(filters).some(Boolean)}
        toolbar={
          <>
            {!since && (
              <>
                <SearchBox
                  label="Search users and notes"
                  value={search}
                  onChange={(search) => setFilters({ search })}
                />
                <FilterSelect
                  label="Source"
                  options={optionsOf(SOURCES)}
                  value={source}
                  onChange={(source) => setFilters({ source })}
                />
                <FilterSelect label="Role" options={roles} value={role} onChange={(role) => setFilters({ role })} />
                <FilterSelect
                  label="Status"
                  options={optionsOf(STATUSES)}
                  value={status}
                  onChange={(status) => setFilters({ status })}
                />
                <SuspendedFilter value={suspended} onChange={(suspended) => setFilters({ suspended })} />
              </>
            )}
            {unused.options.length > 0 && (
              <FilterSelect
                label="Use"
                options={unused.options}
                value={filters.unused}
                onChange={(unused) => {
                  selection.clear();
                  setFilters({ unused });
                }}
              />
            )}
            {since && selection.rows.length > 0 && (
              <div className="row end grow">
                <QuietButton onClick={selection.clear}>Clear</QuietButton>
                <Button color="red" variant="soft" onClick={() => setRemoving(true)}>
                  Remove {count(selection.rows.length, 'exception')}
                </Button>
              </div>
            )}
            {since && <UnusedNote since={since} />}
          </>
        }
        columns={[
          canWrite && since !== undefined && selection.column,
          { title: 'User', kind: 'lead', cell: ({ user }) => <UserCell user={user} server={server} /> },
          {
            title: 'Role',
            cell: (binding) => (
              <>
                <Prose text={binding.role.name} />
                <div className="small muted nowrap">
                  {since ? lastUseOf(binding) : lastUse && lastUse.cell(binding)}
                </div>
              </>
            ),
          },
          ...BINDING_COLUMNS,
          canWrite && { title: 'Actions', kind: 'actions', cell: actions },
        ]}
        empty={
          <EmptyState icon={<PersonIcon />} title="No one has a role here yet">
            Users appear when they log in and get the default role. An exception can be added before their first login.
          </EmptyState>
        }
      />
      {task?.kind === 'add' && <AddExceptionDialog onClose={close} />}
      {task?.kind === 'edit' && <EditExceptionDialog binding={task.row} onClose={close} />}
      {task?.kind === 'delete' && (
        <RemoveBindingDialog binding={task.row} onRemoved={selection.clear} onClose={close} />
      )}
      {moving && <MoveExceptionDialog binding={moving} server={server} onClose={() => setMoving(undefined)} />}
      {removing && (
        <RemoveUnusedDialog
          selected={selection.rows}
          since={since}
          onRemoved={selection.clear}
          onClose={() => setRemoving(false)}
        />
      )}
      {importing && <ImportDialog onClose={() => setImporting(false)} />}
    </Panel>
  );
}
