import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { formatExact, fromNow } from '../../format.js';
import type { CallRowFragment, PersonFragment, ServerFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { serverPath } from '../../paths.js';
import { Time, UserCell } from '../../ui/cells.js';
import { type Column, Prose, TwoLines } from '../../ui/DataTable.js';
import { OUTCOMES } from './outcomes.js';

graphql(`
  fragment CallRow on Call {
    id
    occurredAt
    subject
    clientId
    tool
    allowed
    observed
    reason
    resourceServer {
      slug
      name
    }
  }
`);

interface CallerProps {
  subject?: string | null;
  user?: PersonFragment | null;
  server: ServerFragment;
  newTab?: boolean;
  /** A stranger's name was followed to their calls. */
  onPick?: () => void;
}

/** A machine or a stranger has a subject, but is no user. */
export function CallerCell({ subject, user, server: { id, slug }, newTab, onPick }: CallerProps): ReactNode {
  if (user) return <UserCell user={user} server={id} newTab={newTab} />;
  if (subject == null) return <span className="muted">Erased user</span>;
  return (
    <TwoLines below="Not a known user">
      <Link
        className="name"
        to={serverPath(slug, 'calls', { subject })}
        title={subject}
        target={newTab ? '_blank' : undefined}
        onClick={onPick}
      >
        {subject}
      </Link>
    </TwoLines>
  );
}

export function ToolName({ tool }: { tool: string }): ReactNode {
  return (
    <TwoLines>
      <code title={tool}>{tool}</code>
    </TwoLines>
  );
}

export function LastUse({ at }: { at: string | null | undefined }): ReactNode {
  if (!at) return <span className="muted">None logged</span>;
  return (
    <time dateTime={at} title={formatExact(at)}>
      {Date.now() - Date.parse(at) < 60_000 ? 'just now' : fromNow(at)}
    </time>
  );
}

export const LAST_USE_COLUMN: Column<{ id: string; lastUsedAt?: string | null }> = {
  title: 'Last used',
  kind: 'nowrap',
  cell: ({ lastUsedAt }) => <LastUse at={lastUsedAt} />,
};

const COLORS = { allowed: 'green', observed: 'amber', refused: 'red' } as const;

function Outcome({ call: { allowed, observed, reason } }: { call: CallRowFragment }): ReactNode {
  const outcome = observed ? 'observed' : allowed ? 'allowed' : 'refused';
  return (
    <span className="row">
      <Badge color={COLORS[outcome]}>{OUTCOMES[outcome]}</Badge>
      {reason !== 'ALLOWED' && <code className="muted">{reason}</code>}
    </span>
  );
}

/** What every table of calls shows after its user or server. */
export const CALL_COLUMNS: Column<CallRowFragment>[] = [
  { title: 'Tool', cell: ({ tool }) => <ToolName tool={tool} /> },
  { title: 'Outcome', cell: (call) => <Outcome call={call} /> },
  { title: 'Client', cell: ({ clientId }) => <Prose text={clientId} /> },
  { title: 'When', kind: 'nowrap', cell: ({ occurredAt }) => <Time at={occurredAt} withClock /> },
  {
    title: 'Explanation',
    kind: 'actions',
    cell: ({ allowed, observed, subject, tool, clientId: client, reason: logged, resourceServer: { slug } }) =>
      (observed || !allowed) &&
      subject != null && (
        <Link
          to={serverPath(slug, 'simulator', { subject, tool, client, logged })}
          aria-label={`Simulate ${tool} for ${subject}`}
        >
          Simulate
        </Link>
      ),
  },
];
