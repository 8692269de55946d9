import { type ReactNode, useState } from 'react';
import { useWrite } from '../../api/hooks.js';
import { count, fromNow, nameOf } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import type { HoldingsFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { useCanWrite, useIsAdmin } from '../../session/viewer.js';
import { QuietButton } from '../../ui/buttons.js';
import { ADDED_COLUMN, ServerLink, Time } from '../../ui/cells.js';
import { DataTable, Prose, TwoLines } from '../../ui/DataTable.js';
import { Notice } from '../../ui/Notice.js';
import { Panel } from '../../ui/Panel.js';
import { closeWith } from '../../ui/Toasts.js';
import { reachOf, type Suspension, useHoldings } from './holdings.js';

const Lift = graphql(`
  mutation Lift($id: ID!) {
    liftSuspension(id: $id)
  }
`);

interface LiftProps {
  user: HoldingsFragment;
  suspension: Suspension;
  onClose: () => void;
}

function LiftDialog({ user, suspension, onClose }: LiftProps): ReactNode {
  const { isFetching } = useHoldings({ id: user.id });
  const others = user.suspensions.filter(({ id }) => id !== suspension.id);
  const covered = others.some(
    ({ resourceServer }) => !resourceServer || resourceServer.id === suspension.resourceServer?.id,
  );
  const bindings = user.roleBindings.totalCount;
  const done =
    others.length > 0 ? `Lifted, and ${count(others.length, 'suspension')} still in force` : 'Suspension lifted';
  const write = useWrite(Lift, closeWith(done, onClose));
  return (
    <FormDialog
      title="Lift this suspension?"
      lead={`${nameOf(user)} is suspended ${reachOf(suspension)}.`}
      submit="Lift suspension"
      disabled={isFetching}
      write={write}
      onSubmit={() => write.mutate({ id: suspension.id })}
      onClose={onClose}
    >
      {(!covered || suspension.source === 'OFFBOARDING') && (
        <ul className="consequences" aria-label="What will happen">
          {!covered && (
            <>
              <li>
                From their next call, public tools and their roles count again
                {suspension.resourceServer ? ' there' : others.length > 0 && ' on the other servers'}. They have{' '}
                {bindings > 0 ? `${count(bindings, 'binding')} in all` : 'no binding'}.
              </li>
              <li>Where they have no binding in force, their next login grants the default role, if that is on.</li>
            </>
          )}
          {suspension.source === 'OFFBOARDING' && <li>The bindings that offboarding removed do not come back.</li>}
        </ul>
      )}
      {suspension.source === 'SCIM' && (
        <Notice tone="warning">
          <strong>The directory {user.directory ? 'deactivated' : 'no longer has'} this user.</strong> Lifting this
          opens access that it has closed
          {user.directory
            ? ', until it next sends them as inactive. Reactivate them there instead.'
            : ', and it will not close it again. Add them there instead.'}
        </Notice>
      )}
      {others.length > 0 && (
        <Notice tone="warning">
          <strong>They stay suspended</strong> {others.map(reachOf).join('; ')}.{' '}
          {covered && 'So lifting this one opens nothing yet.'}
        </Notice>
      )}
    </FormDialog>
  );
}

function Where({ suspension: { resourceServer, source } }: { suspension: Suspension }): ReactNode {
  return (
    <TwoLines below={{ ADMIN: null, OFFBOARDING: 'By offboarding', SCIM: 'By the directory' }[source]}>
      {resourceServer ? <ServerLink server={resourceServer} /> : <span className="name">Everywhere</span>}
    </TwoLines>
  );
}

export function Suspensions({ user }: { user: HoldingsFragment }): ReactNode {
  const [canWrite, isAdmin] = [useCanWrite(), useIsAdmin()];
  const [lifting, setLifting] = useState<Suspension>();
  return (
    <>
      {user.suspensions.length > 0 && (
        <Panel title="Suspensions" lead="Where one holds, every tool is refused, public ones included." flush>
          <DataTable
            label="Suspensions"
            rows={user.suspensions}
            columns={[
              { title: 'Where', kind: 'lead', cell: (suspension) => <Where suspension={suspension} /> },
              { ...ADDED_COLUMN, title: 'Since' },
              { title: 'Note', cell: ({ note }) => <Prose text={note} /> },
              {
                title: 'Ends',
                kind: 'nowrap',
                cell: ({ until }) => (
                  <TwoLines below={until && fromNow(until)}>
                    {until ? <Time at={until} /> : <span className="muted">When lifted</span>}
                  </TwoLines>
                ),
              },
              canWrite && {
                title: 'Actions',
                kind: 'actions',
                cell: (suspension) =>
                  (isAdmin || suspension.resourceServer) && (
                    <QuietButton
                      size="1"
                      aria-label={`Lift the suspension ${reachOf(suspension)}`}
                      onClick={() => setLifting(suspension)}
                    >
                      Lift
                    </QuietButton>
                  ),
              },
            ]}
          />
        </Panel>
      )}
      {lifting && <LiftDialog user={user} suspension={lifting} onClose={() => setLifting(undefined)} />}
    </>
  );
}
