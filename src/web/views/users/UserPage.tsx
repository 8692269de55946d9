import { Badge, Button } from '@radix-ui/themes';
import { Fragment, type ReactNode, useState } from 'react';
import { Link, useParams } from 'react-router';
import { formatDay, nameOf } from '../../format.js';
import type { HoldingsFragment } from '../../generated/graphql.js';
import { userPath } from '../../paths.js';
import { WritersOnly, useIsAdmin } from '../../session/viewer.js';
import { QuietButton } from '../../ui/buttons.js';
import { Loaded } from '../../ui/Loaded.js';
import { NotFound } from '../../ui/NotFound.js';
import { Notice } from '../../ui/Notice.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { Panel } from '../../ui/Panel.js';
import { UserMark } from '../../ui/UserMark.js';
import { Warnings } from '../../ui/Warnings.js';
import { AuditLog } from '../audit/AuditLog.js';
import { UserCalls } from '../calls/UserCalls.js';
import { UserOwnerships } from '../owners/UserOwnerships.js';
import { DIRECTORY_BADGE } from '../groups/DirectoryStatus.js';
import { AccessByServer } from './AccessByServer.js';
import { EraseDialog } from './EraseDialog.js';
import { useHoldings, WaitingAddress } from './holdings.js';
import { OffboardDialog } from './OffboardDialog.js';
import { SuspendDialog } from './SuspendDialog.js';
import { Suspensions } from './Suspensions.js';
import { UserBindings } from './UserBindings.js';
import { UserGroups } from './UserGroups.js';

const DIALOGS = { suspend: SuspendDialog, offboard: OffboardDialog, erase: EraseDialog };

function Actions({ user }: { user: HoldingsFragment }): ReactNode {
  const [task, setTask] = useState<keyof typeof DIALOGS>();
  const isAdmin = useIsAdmin();
  const Dialog = task && DIALOGS[task];
  return (
    <div className="row">
      <QuietButton onClick={() => setTask('suspend')}>Suspend</QuietButton>
      {isAdmin && (
        <>
          <QuietButton onClick={() => setTask('offboard')}>Offboard</QuietButton>
          <Button color="red" variant="soft" onClick={() => setTask('erase')}>
            Erase
          </Button>
        </>
      )}
      {Dialog && <Dialog user={user} onClose={() => setTask(undefined)} />}
    </div>
  );
}

/** On a waiting address's page: the people whom it may have been meant for. */
function UnverifiedHolders({ user }: { user: HoldingsFragment }): ReactNode {
  const holders = user.sameAddress.filter(({ subject, emailVerified }) => subject !== null && !emailVerified);
  if (user.subject !== null || holders.length === 0) return null;
  return (
    <Notice tone="warning">
      {holders.map((holder, index) => (
        <Fragment key={holder.id}>
          {index > 0 && ', '}
          <Link to={userPath(holder.id)}>{holder.name ?? holder.subject}</Link>
        </Fragment>
      ))}{' '}
      signed in with this address, but unverified, so nothing on this page reaches them. A binding can be moved to them,
      under Bindings.
    </Notice>
  );
}

function Profile({ user }: { user: HoldingsFragment }): ReactNode {
  const { email, emailVerified, subject, firstLoginAt, directory } = user;
  const facts = [
    subject && email && `${email}${firstLoginAt && !emailVerified ? ' (not verified)' : ''}`,
    subject ? `Subject ${subject}` : 'Everything here waits for a verified login with this address',
    firstLoginAt && `First login ${formatDay(firstLoginAt)}`,
    directory && `Managed by the directory as ${directory.userName}, last changed ${formatDay(directory.updatedAt)}`,
  ];
  return (
    <>
      <PageHeader
        title={nameOf(user)}
        badge={
          <>
            <UserMark user={user} />
            {directory && DIRECTORY_BADGE}
            {!firstLoginAt && <Badge color="amber">Has not logged in</Badge>}
          </>
        }
        lead={facts.filter(Boolean).join(' · ')}
        actions={
          <WritersOnly>
            <Actions user={user} />
          </WritersOnly>
        }
      />
      <Warnings warnings={user.warnings} />
      <UnverifiedHolders user={user} />
      <WaitingAddress user={user}>
        That does not reach this user until they log in with the address verified.
      </WaitingAddress>
      <Suspensions user={user} />
      <AccessByServer user={user} />
      <UserBindings user={user} />
      <UserOwnerships user={user} />
      {subject !== null && <UserGroups id={user.id} />}
      {subject !== null && <UserCalls id={user.id} />}
    </>
  );
}

export function UserPage(): ReactNode {
  const { id = '' } = useParams();
  return (
    <Loaded key={id} query={useHoldings({ id })}>
      {({ user }) => {
        if (!user) return <NotFound what="user" back="/users" />;
        return (
          <>
            {user.erased ? (
              <PageHeader
                title={nameOf(user)}
                lead={`Their subject, name and address are gone. Past events keep the ID ${user.id}.`}
              />
            ) : (
              <Profile user={user} />
            )}
            <Panel title="Activity" flush>
              <AuditLog scope={{ user: { id } }} first={10} />
            </Panel>
          </>
        );
      }}
    </Loaded>
  );
}
