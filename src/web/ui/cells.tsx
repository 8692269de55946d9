import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { DAY_MS, formatDay, formatExact, formatMoment, fromNow, nameOf } from '../format.js';
import type { AssignmentSource, BindingRowFragment, PersonFragment } from '../generated/graphql.js';
import { groupPath, type Params, serverPath, userPath } from '../paths.js';
import { useIsOwner } from '../session/viewer.js';
import { type Column, Prose, TwoLines } from './DataTable.js';
import { markOf, UserMark } from './UserMark.js';

const SOON_MS = 14 * DAY_MS;

export function Time({ at, withClock }: { at: string; withClock?: boolean }): ReactNode {
  return (
    <time dateTime={at} title={formatExact(at)}>
      {withClock ? formatMoment(at) : formatDay(at)}
    </time>
  );
}

interface UserProps {
  user: PersonFragment;
  /** The ID of the server whose page this is. */
  server?: string;
  /** For a link beside edits that are not saved. */
  newTab?: boolean;
}

function detailOf(user: PersonFragment): string | undefined {
  // The end of the ID tells two erased users apart.
  if (user.erased) return `ID …${user.id.slice(-8)}`;
  if (!user.firstLoginAt) return 'Has not logged in';
  return [user.email, user.subject].find((text) => text && text !== nameOf(user)) ?? undefined;
}

export function UserCell({ user, server, newTab }: UserProps): ReactNode {
  const [name, detail] = [nameOf(user), detailOf(user)];
  const below = (markOf(user, server) ?? detail) && (
    <>
      <UserMark user={user} server={server} /> {detail}
    </>
  );
  return (
    <TwoLines below={below}>
      <Link className="name" to={userPath(user.id)} title={name} target={newTab ? '_blank' : undefined}>
        {name}
      </Link>
    </TwoLines>
  );
}

interface GroupProps {
  group: { id: string; name: string; externalId?: string | null };
}

/** It leads to the group's page, except for an owner, who may not open that. */
export function GroupCell({ group: { id, name, externalId } }: GroupProps): ReactNode {
  const isOwner = useIsOwner();
  const look = { className: 'name', title: name, children: name };
  return <TwoLines below={externalId}>{isOwner ? <span {...look} /> : <Link to={groupPath(id)} {...look} />}</TwoLines>;
}

interface ServerProps {
  server: { slug: string; name: string };
  tab?: string;
  filters?: Params;
}

export function ServerLink({ server, tab, filters }: ServerProps): ReactNode {
  return (
    <TwoLines>
      <Link className="name" to={serverPath(server.slug, tab, filters)} title={server.name}>
        {server.name}
      </Link>
    </TwoLines>
  );
}

const SOURCE_COLORS = { DEFAULT_POLICY: 'gray', GROUP: 'cyan', MANUAL_ADMIN: 'indigo' } as const;

export function SourceTag({ source }: { source: AssignmentSource }): ReactNode {
  return (
    <Badge className="tag" color={SOURCE_COLORS[source]}>
      {source}
    </Badge>
  );
}

export function PolicyBadge({ enabled }: { enabled: boolean }): ReactNode {
  return <Badge color={enabled ? 'green' : 'gray'}>{enabled ? 'Default access on' : 'Default access off'}</Badge>;
}

function termOf({ inForce, startsAt, expiresAt }: BindingRowFragment): ReactNode {
  const left = expiresAt ? Date.parse(expiresAt) - Date.now() : Infinity;
  if (inForce) return expiresAt && <span className={left < SOON_MS ? 'caution' : undefined}>{fromNow(expiresAt)}</span>;
  if (!startsAt || left <= 0) return <span className="bad">Expired</span>;
  return <span title={formatExact(startsAt)}>Starts {fromNow(startsAt)}</span>;
}

export const ADDED_COLUMN: Column<{ createdAt: string; createdBy: string }> = {
  title: 'Added',
  kind: 'nowrap',
  cell: ({ createdAt, createdBy }) => (
    <TwoLines below={<span title={createdBy}>{createdBy}</span>}>
      <Time at={createdAt} />
    </TwoLines>
  ),
};

/** What every table of bindings shows after its user and role. */
export const BINDING_COLUMNS: Column<BindingRowFragment>[] = [
  { title: 'Source', cell: ({ source }) => <SourceTag source={source} /> },
  ADDED_COLUMN,
  { title: 'Note', cell: ({ note }) => <Prose text={note} /> },
  {
    title: 'Expires',
    kind: 'nowrap',
    cell: (binding) => (
      <TwoLines below={termOf(binding)}>
        {binding.expiresAt ? <Time at={binding.expiresAt} /> : <span className="muted">Never</span>}
      </TwoLines>
    ),
  },
];
