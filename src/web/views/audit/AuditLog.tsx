import { ChevronRightIcon, ReaderIcon } from '@radix-ui/react-icons';
import { type ReactNode, useState } from 'react';
import { usePages } from '../../api/use-pages.js';
import type { UserRef } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { withQuery } from '../../paths.js';
import { IconAction } from '../../ui/buttons.js';
import { Time, UserCell } from '../../ui/cells.js';
import { Prose, TwoLines } from '../../ui/DataTable.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { ExportButton } from '../../ui/files.js';
import { DayFilters, FilterSelect, momentsOf, optionsOf, SearchBox } from '../../ui/filters.js';
import { useFilters } from '../../ui/hooks.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { ACTIONS } from './actions.js';
import { type AuditEvent, EventDialog, summaryOf, titleOf } from './EventDialog.js';

const AuditEvents = graphql(`
  query AuditEvents(
    $first: Int!
    $after: String
    $server: ID
    $user: UserRef
    $action: String
    $actor: String
    $from: DateTime
    $to: DateTime
  ) {
    auditEvents(
      first: $first
      after: $after
      resourceServerId: $server
      user: $user
      action: $action
      actor: $actor
      from: $from
      to: $to
    ) {
      pageInfo {
        ...More
      }
      nodes {
        id
        occurredAt
        action
        actor
        actorEmail
        resourceServerSlug
        before
        after
        user {
          ...Person
        }
      }
    }
  }
`);

export function AuditLog({ scope, first }: { scope: { server?: string; user?: UserRef }; first: number }): ReactNode {
  const [filters, setFilters] = useFilters('action', 'actor', 'from', 'to');
  const { action, actor } = filters;
  const narrowing = { action, actor: actor.trim(), ...momentsOf(filters) };
  const pages = usePages(AuditEvents, { first, ...scope, ...narrowing }, (result) => result.auditEvents);
  const [opened, setOpened] = useState<AuditEvent>();
  const exportPath = withQuery('/authsec/audit-events/export', { resource_server_id: scope.server, ...narrowing });
  return (
    <>
      <PagedTable
        label="Events"
        pages={pages}
        filtered={Object.values(filters).some(Boolean)}
        toolbar={
          !scope.user && (
            <>
              <SearchBox label="Actor (exact subject)" value={actor} onChange={(actor) => setFilters({ actor })} />
              <FilterSelect
                label="Action"
                options={optionsOf(ACTIONS)}
                value={action}
                onChange={(action) => setFilters({ action })}
              />
              <DayFilters days={filters} onChange={setFilters} />
              <div className="row end grow">
                <ExportButton path={exportPath} fileName="audit-log.csv" hint="The events that match, as CSV" />
              </div>
            </>
          )
        }
        columns={[
          {
            title: 'Event',
            kind: 'lead',
            cell: (event) => (
              <TwoLines below={summaryOf(event)}>
                <span className="name">{titleOf(event)}</span>
              </TwoLines>
            ),
          },
          !scope.user && { title: 'User', cell: ({ user }) => user && <UserCell user={user} server={scope.server} /> },
          !scope.server && {
            title: 'Server',
            cell: ({ resourceServerSlug }) => resourceServerSlug && <code>{resourceServerSlug}</code>,
          },
          {
            title: 'Actor',
            cell: ({ actor, actorEmail }) => (
              <TwoLines below={actorEmail && <Prose text={actor} />}>
                <Prose text={actorEmail ?? actor} />
              </TwoLines>
            ),
          },
          { title: 'When', kind: 'nowrap', cell: ({ occurredAt }) => <Time at={occurredAt} withClock /> },
          {
            title: 'Details',
            kind: 'actions',
            cell: (event) => (
              <IconAction label={`Details: ${titleOf(event)}`} onClick={() => setOpened(event)}>
                <ChevronRightIcon />
              </IconAction>
            ),
          },
        ]}
        empty={
          <EmptyState icon={<ReaderIcon />} title="Nothing has happened yet">
            Each change is recorded here as it is made.
          </EmptyState>
        }
      />
      {opened && <EventDialog event={opened} onClose={() => setOpened(undefined)} />}
    </>
  );
}
