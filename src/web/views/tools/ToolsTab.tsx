import { ClipboardIcon, PersonIcon } from '@radix-ui/react-icons';
import { Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { count } from '../../format.js';
import { graphql } from '../../generated/index.js';
import { WritersOnly, useCanWrite } from '../../session/viewer.js';
import { AddButton, IconAction, QuietButton, RowActions } from '../../ui/buttons.js';
import { TwoLines } from '../../ui/DataTable.js';
import { FilterSelect, oneOf, optionsOf, SearchBox } from '../../ui/filters.js';
import { useFilters, useRowTasks } from '../../ui/hooks.js';
import { withBreaks } from '../../ui/Names.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { useSelection } from '../../ui/use-selection.js';
import { LAST_USE_COLUMN } from '../calls/cells.js';
import { useUsageColumn } from '../calls/use-usage-column.js';
import { NextStep } from '../guide/Guide.js';
import { DeleteEntryDialog } from '../servers/DeleteEntryDialog.js';
import { CallersDialog } from './CallersDialog.js';
import { MapToolsDialog } from './MapToolsDialog.js';
import { PasteToolsDialog } from './PasteToolsDialog.js';
import { ReportDialog, ReportMarks } from './Report.js';
import { StarterOffer } from './Starter.js';
import { ToolDialog } from './ToolDialog.js';
import { NO_TOOLS, TOOL_STATUSES, ToolGuard, useTools } from './tools.js';

const ToolUse = graphql(`
  query ToolUse($server: ID!, $first: Int!, $after: String, $search: String, $status: ToolStatus) {
    resourceServer(id: $server) {
      tools(first: $first, after: $after, search: $search, status: $status) {
        nodes {
          id
          lastUsedAt
        }
      }
    }
  }
`);

export function ToolsTab(): ReactNode {
  const canWrite = useCanWrite();
  const [{ search, status, callers, details }, setFilters] = useFilters('search', 'status', 'callers', 'details');
  const pages = useTools(search, oneOf(TOOL_STATUSES, status));
  const { task, add, actionsFor, close } = useRowTasks(pages.rows);
  const selection = useSelection(pages.rows, ({ name }) => name);
  const lastUse = useUsageColumn(pages, {
    ...LAST_USE_COLUMN,
    operation: ToolUse,
    pick: (result) => result.resourceServer?.tools.nodes,
  });
  const [bulk, setBulk] = useState<'paste' | 'map'>();
  return (
    <>
      <NextStep from="map" />
      <StarterOffer />
      <Panel
        title="Tools"
        lead="What each tool requires. An unmapped tool is denied to everyone."
        flush
        actions={
          <WritersOnly>
            <QuietButton onClick={() => setBulk('paste')}>
              <ClipboardIcon aria-hidden /> Paste tools/list
            </QuietButton>
            <AddButton onClick={add}>Add tool</AddButton>
          </WritersOnly>
        }
      >
        <PagedTable
          label="Tools"
          pages={pages}
          filtered={search + status !== ''}
          toolbar={
            <>
              <SearchBox label="Search tools" value={search} onChange={(search) => setFilters({ search })} />
              <FilterSelect
                label="Status"
                options={optionsOf(TOOL_STATUSES)}
                value={status}
                onChange={(status) => setFilters({ status })}
              />
              {selection.rows.length > 0 && (
                <div className="row end grow">
                  <QuietButton onClick={selection.clear}>Clear</QuietButton>
                  <Button variant="soft" onClick={() => setBulk('map')}>
                    Map {count(selection.rows.length, 'tool')}
                  </Button>
                </div>
              )}
            </>
          }
          columns={[
            canWrite && selection.column,
            {
              title: 'Tool',
              kind: 'lead',
              cell: ({ name, description }) => (
                <TwoLines below={description && <span title={description}>{description}</span>}>
                  <code className="name">{withBreaks(name)}</code>
                </TwoLines>
              ),
            },
            { title: 'Requires', cell: (tool) => <ToolGuard tool={tool} /> },
            pages.rows.some(({ report }) => report) && {
              title: 'Server says',
              cell: (tool) => <ReportMarks tool={tool} onOpen={() => setFilters({ details: tool.name })} />,
            },
            lastUse,
            {
              title: 'Actions',
              kind: 'actions',
              cell: (tool) => (
                <>
                  <IconAction label={`Who can call ${tool.name}`} onClick={() => setFilters({ callers: tool.name })}>
                    <PersonIcon />
                  </IconAction>
                  <RowActions name={tool.name} {...actionsFor(tool)} />
                </>
              ),
            },
          ]}
          empty={NO_TOOLS}
        />
      </Panel>
      {task?.kind === 'add' && <ToolDialog onClose={close} />}
      {task?.kind === 'edit' && <ToolDialog tool={task.row} onClose={close} />}
      {task?.kind === 'delete' && (
        <DeleteEntryDialog kind="tool" name={task.row.name} onClose={close} onDeleted={selection.clear} />
      )}
      {bulk === 'paste' && <PasteToolsDialog onClose={() => setBulk(undefined)} />}
      {bulk === 'map' && (
        <MapToolsDialog selected={selection.rows} onMapped={selection.clear} onClose={() => setBulk(undefined)} />
      )}
      {details && <ReportDialog tool={details} onClose={() => setFilters({ details: '' })} />}
      {callers && <CallersDialog tool={callers} onClose={() => setFilters({ callers: '' })} />}
    </>
  );
}
