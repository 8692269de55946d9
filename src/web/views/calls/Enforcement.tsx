import { EyeOpenIcon } from '@radix-ui/react-icons';
import { Badge, Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import type { ServerFragment } from '../../generated/graphql.js';
import { WritersOnly } from '../../session/viewer.js';
import { QuietButton } from '../../ui/buttons.js';
import { Notice } from '../../ui/Notice.js';
import { Panel } from '../../ui/Panel.js';
import { useServer } from '../servers/server.js';
import { EnforceDialog, ObserveDialog } from './EnforcementDialogs.js';

export function ObservingBadge(): ReactNode {
  return (
    <Badge color="amber">
      <EyeOpenIcon aria-hidden /> Observing
    </Badge>
  );
}

/** For every page of a server that observes. */
export function ObservingNotice({ server }: { server: ServerFragment }): ReactNode {
  const [open, setOpen] = useState(false);
  const action = (
    <Button size="1" variant="soft" onClick={() => setOpen(true)}>
      Who would be refused?
    </Button>
  );
  return (
    <>
      <Notice tone="warning">
        <div className="row">
          <span className="beside-action">
            <strong>This server only observes.</strong> Denied calls go through, unless the user is suspended.
          </span>
          {action}
        </div>
      </Notice>
      {open && <EnforceDialog server={server} onClose={() => setOpen(false)} />}
    </>
  );
}

export function EnforcementPanel(): ReactNode {
  const server = useServer();
  const observes = server.enforcement === 'OBSERVE';
  const [task, setTask] = useState<'observe' | 'enforce'>();
  const close = (): void => setTask(undefined);
  return (
    <>
      <Panel
        title="Enforcement"
        badge={observes ? <ObservingBadge /> : <Badge color="green">Enforcing</Badge>}
        lead={
          observes
            ? 'Calls that the policy denies are logged, and go through. See who would be refused, fix the roles, and then enforce.'
            : 'Calls that the policy denies are refused. To adopt Grantline on a live server, observe first: they are then logged, and go through.'
        }
        actions={
          <WritersOnly>
            <QuietButton onClick={() => setTask(observes ? 'enforce' : 'observe')}>
              {observes ? 'Start enforcing' : 'Start observing'}
            </QuietButton>
          </WritersOnly>
        }
      />
      {task === 'observe' && <ObserveDialog server={server} onClose={close} />}
      {task === 'enforce' && <EnforceDialog server={server} onClose={close} />}
    </>
  );
}
