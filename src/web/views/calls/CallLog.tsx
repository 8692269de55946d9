import { ActivityLogIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { usePages } from '../../api/use-pages.js';
import { graphql } from '../../generated/index.js';
import { withQuery } from '../../paths.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { ExportButton } from '../../ui/files.js';
import { DayFilters, FilterSelect, momentsOf, oneOf, optionsOf, SearchBox } from '../../ui/filters.js';
import { useFilters } from '../../ui/hooks.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { useServer } from '../servers/server.js';
import { CALL_COLUMNS, CallerCell } from './cells.js';
import { OUTCOME_FILTERS, OUTCOMES } from './outcomes.js';
import { StrangerNotice } from './StrangerNotice.js';

const Calls = graphql(`
  query Calls(
    $server: ID!
    $first: Int!
    $after: String
    $user: UserRef
    $tool: String
    $allowed: Boolean
    $observed: Boolean
    $from: DateTime
    $to: DateTime
  ) {
    resourceServer(id: $server) {
      calls(
        first: $first
        after: $after
        user: $user
        tool: $tool
        allowed: $allowed
        observed: $observed
        from: $from
        to: $to
      ) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          ...CallRow
          user {
            ...Person
          }
        }
      }
    }
  }
`);

const ADDRESS = /^[^\s@]+@[^\s@]+\.[^\s@]+$/;

export function CallLog({ onPick }: { onPick: () => void }): ReactNode {
  const server = useServer();
  const [filters, setFilters] = useFilters('subject', 'email', 'tool', 'outcome', 'from', 'to');
  const { subject, email, tool } = filters;
  const outcome = oneOf(OUTCOMES, filters.outcome);
  const user = subject ? { subject } : email ? { email } : undefined;
  const kind = outcome && OUTCOME_FILTERS[outcome];
  const narrowing = { tool: tool || undefined, ...momentsOf(filters) };
  const pages = usePages(
    Calls,
    { server: server.id, first: 25, user, ...kind, ...narrowing },
    (result) => result.resourceServer?.calls,
  );
  const [first] = user && !pages.query.isPlaceholderData ? pages.rows : [];
  const exportPath = withQuery('/authsec/calls/export', {
    resource_server_id: server.id,
    allowed: kind?.allowed.toString(),
    observed: kind?.observed.toString(),
    ...user,
    ...narrowing,
  });
  return (
    <Panel
      title="Log"
      lead="Each decided call, newest first. Arguments are never seen."
      flush
      actions={
        <ExportButton path={exportPath} fileName={`${server.slug}-calls.csv`} hint="The calls that match, as CSV" />
      }
    >
      {first?.subject && !first.user && <StrangerNotice subject={first.subject} />}
      <PagedTable
        label="Calls"
        pages={pages}
        filtered={Object.values(filters).some(Boolean)}
        toolbar={
          <>
            <SearchBox
              label="Exact subject or e-mail"
              value={subject || email}
              onChange={(text) =>
                setFilters({ subject: '', email: '', [ADDRESS.test(text) ? 'email' : 'subject']: text })
              }
            />
            <SearchBox label="Exact tool name" value={tool} onChange={(tool) => setFilters({ tool })} />
            <FilterSelect
              label="Outcome"
              options={optionsOf(OUTCOMES)}
              value={outcome ?? ''}
              onChange={(outcome) => setFilters({ outcome })}
            />
            <DayFilters days={filters} onChange={setFilters} />
          </>
        }
        columns={[
          { title: 'User', kind: 'lead', cell: (call) => <CallerCell {...call} server={server} onPick={onPick} /> },
          ...CALL_COLUMNS,
        ]}
        empty={
          <EmptyState icon={<ActivityLogIcon />} title="No calls yet">
            A call is logged once the gateway or a guard asks about it. Simulations are not.
          </EmptyState>
        }
      />
    </Panel>
  );
}
