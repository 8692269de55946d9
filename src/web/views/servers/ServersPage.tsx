import { CubeIcon } from '@radix-ui/react-icons';
import { Badge } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-router';
import { usePages } from '../../api/use-pages.js';
import { count, formatNumber } from '../../format.js';
import type { ServersQuery } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { serverPath } from '../../paths.js';
import { useIsAdmin, useIsOwner } from '../../session/viewer.js';
import { AddButton } from '../../ui/buttons.js';
import { type Column, Prose, TwoLines } from '../../ui/DataTable.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { SearchBox } from '../../ui/filters.js';
import { useFilters } from '../../ui/hooks.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { ObservingBadge } from '../calls/Enforcement.js';
import type { Outcome } from '../calls/outcomes.js';
import { useUsageColumn } from '../calls/use-usage-column.js';
import { GuideOutline } from '../guide/Guide.js';
import { RegisterDialog } from './RegisterDialog.js';

const Servers = graphql(`
  query Servers($first: Int!, $after: String, $search: String) {
    resourceServers(first: $first, after: $after, search: $search) {
      totalCount
      pageInfo {
        ...More
      }
      nodes {
        ...Server
        bindingCount
        openDriftCount
        policyPreview {
          toolCounts {
            total
            unmapped
          }
        }
      }
    }
  }
`);

const ServerTraffic = graphql(`
  query ServerTraffic($first: Int!, $after: String, $search: String) {
    resourceServers(first: $first, after: $after, search: $search) {
      nodes {
        id
        callSummary(days: 7) {
          allowed
          observed
          refused
        }
      }
    }
  }
`);

function Traffic({ allowed, observed, refused }: Record<Outcome, number>): ReactNode {
  const total = allowed + observed + refused;
  if (total === 0) return <span className="muted">No calls</span>;
  const denied = Object.entries({ refused, observed }).filter(([, calls]) => calls > 0);
  return (
    <TwoLines below={denied.map(([outcome, calls]) => `${formatNumber(calls)} ${outcome}`).join(', ')}>
      {count(total, 'call')}
    </TwoLines>
  );
}

const COLUMNS: Column<ServersQuery['resourceServers']['nodes'][number]>[] = [
  {
    title: 'Server',
    kind: 'lead',
    cell: ({ slug, name, resourceUri }) => (
      <TwoLines below={resourceUri}>
        <Link className="name whole-row" to={serverPath(slug)}>
          {name}
        </Link>
      </TwoLines>
    ),
  },
  { title: 'Slug', cell: ({ slug }) => <code>{slug}</code> },
  {
    title: 'Default access',
    cell: ({ accessPolicy: { enabled, defaultRole } }) => (
      <span className="row">
        <Badge color={enabled ? 'green' : 'gray'}>{enabled ? 'On' : 'Off'}</Badge>
        {enabled && <Prose text={defaultRole?.name} />}
      </span>
    ),
  },
  {
    title: 'Tools',
    cell: ({ policyPreview: { toolCounts } }) =>
      toolCounts.total > 0 ? formatNumber(toolCounts.total) : <span className="muted">None yet</span>,
  },
  { title: 'Bindings', cell: ({ bindingCount }) => formatNumber(bindingCount) },
  {
    title: 'To review',
    cell: ({ enforcement, openDriftCount, policyPreview: { toolCounts } }) =>
      (enforcement === 'OBSERVE' || openDriftCount + toolCounts.unmapped > 0) && (
        <span className="row">
          {enforcement === 'OBSERVE' && <ObservingBadge />}
          {openDriftCount > 0 && <Badge color="amber">{count(openDriftCount, 'drift event')}</Badge>}
          {toolCounts.unmapped > 0 && <Badge color="amber">{count(toolCounts.unmapped, 'unmapped tool')}</Badge>}
        </span>
      ),
  },
];

export function ServersPage(): ReactNode {
  const [{ search }, setFilters] = useFilters('search');
  const [registering, setRegistering] = useState(false);
  const pages = usePages(Servers, { first: 25, search }, (result) => result.resourceServers);
  const traffic = useUsageColumn(pages, {
    title: 'Last 7 days',
    operation: ServerTraffic,
    pick: (result) => result.resourceServers.nodes,
    cell: ({ callSummary }) => <Traffic {...callSummary} />,
  });
  const [isAdmin, isOwner] = [useIsAdmin(), useIsOwner()];
  const register = (label: string): ReactNode =>
    isAdmin && <AddButton onClick={() => setRegistering(true)}>{label}</AddButton>;
  return (
    <>
      <PageHeader
        title="Resource servers"
        lead={isOwner ? 'The MCP servers that you own.' : 'The MCP servers whose tools Grantline guards.'}
        actions={(search || pages.total !== 0) && register('Register server')}
      />
      <div className="panel">
        <PagedTable
          label="Servers"
          pages={pages}
          columns={[...COLUMNS, traffic]}
          filtered={search !== ''}
          toolbar={<SearchBox label="Search servers" value={search} onChange={(search) => setFilters({ search })} />}
          empty={
            <>
              <EmptyState icon={<CubeIcon />} title="No servers yet" action={register('Register your first server')}>
                Register an MCP server. Four short steps then put it under your policy.
              </EmptyState>
              <GuideOutline />
            </>
          }
        />
      </div>
      {registering && <RegisterDialog onClose={() => setRegistering(false)} />}
    </>
  );
}
