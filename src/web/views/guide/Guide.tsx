import { ArrowRightIcon, CheckIcon } from '@radix-ui/react-icons';
import { Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { Link, useLocation, useNavigate } from 'react-router';
import type { ServerFragment } from '../../generated/graphql.js';
import { serverPath } from '../../paths.js';
import { createStore } from '../../store.js';
import { QuietButton } from '../../ui/buttons.js';
import { Notice } from '../../ui/Notice.js';
import { Panel } from '../../ui/Panel.js';
import { useServer } from '../servers/server.js';
import './guide.css';
import { type Action, type Step, type StepName, STEPS, useSteps } from './steps.js';

const KEY = 'grantline.hidden-guides';
/** The IDs of the servers whose guide was put away in this browser. */
const hidden = createStore(localStorage.getItem(KEY)?.split(' ') ?? []);

function setHidden(server: string, hide: boolean): void {
  hidden.set([...hidden.get().filter((id) => id !== server), ...(hide ? [server] : [])]);
  localStorage.setItem(KEY, hidden.get().join(' '));
}

const useIsHidden = ({ id }: ServerFragment): boolean => hidden.use().includes(id);

const tally = (steps: Step[]): string => `${steps.filter(({ action }) => !action).length} of ${steps.length} done`;

function ActionButton({ action: { label, path, Dialog }, isNext }: { action: Action; isNext: boolean }): ReactNode {
  const server = useServer();
  const [open, setOpen] = useState(false);
  const look = isNext
    ? ({ size: '1', color: 'indigo' } as const)
    : ({ size: '1', color: 'gray', variant: 'soft' } as const);
  return Dialog ? (
    <>
      <Button {...look} onClick={() => setOpen(true)}>
        {label}
      </Button>
      {open && <Dialog server={server} onClose={() => setOpen(false)} />}
    </>
  ) : (
    <Button {...look} asChild>
      <Link to={path}>
        {label} <ArrowRightIcon aria-hidden />
      </Link>
    </Button>
  );
}

/** The steps, before there is a server to take them on. */
export function GuideOutline(): ReactNode {
  return (
    <ol className="steps">
      {Object.values(STEPS).map(({ title, purpose }, index) => (
        <li key={title}>
          <span className="step-mark">{index + 1}</span>
          <strong>{title}</strong>
          <p className="small muted">{purpose}</p>
        </li>
      ))}
    </ol>
  );
}

export function Guide(): ReactNode {
  const server = useServer();
  const steps = useSteps(server, { enabled: !useIsHidden(server) });
  if (!steps) return null;
  const next = steps.find(({ action }) => action);
  return (
    <Panel
      title="Set up this server"
      badge={<span className="small muted">{tally(steps)}</span>}
      flush
      actions={
        <QuietButton size="1" aria-label="Hide the setup guide" onClick={() => setHidden(server.id, true)}>
          Hide
        </QuietButton>
      }
    >
      <ol className="steps">
        {steps.map(({ name, status, action }, index) => (
          <li key={name} className={action ? undefined : 'done'} aria-current={name === next?.name && 'step'}>
            <span className="step-mark">{action ? index + 1 : <CheckIcon role="img" aria-label="Done" />}</span>
            <strong>{STEPS[name].title}</strong>
            <p className="small muted">{status}</p>
            {action && <ActionButton key={action.label} action={action} isNext={name === next?.name} />}
          </li>
        ))}
      </ol>
    </Panel>
  );
}

/** Brings back a guide that was hidden before its end. */
export function ShowGuideButton({ server }: { server: ServerFragment }): ReactNode {
  const steps = useSteps(server, { enabled: useIsHidden(server) });
  const navigate = useNavigate();
  function show(): void {
    setHidden(server.id, false);
    void navigate(serverPath(server.slug));
  }
  return (
    steps && (
      <QuietButton size="1" onClick={show}>
        Setup: {tally(steps)}
      </QuietButton>
    )
  );
}

/** On the page of a step, leads on once nothing is left to do there. An earlier step that was passed over comes last. */
export function NextStep({ from }: { from: StepName }): ReactNode {
  const server = useServer();
  const { pathname } = useLocation();
  const steps = useSteps(server, { enabled: !useIsHidden(server), live: from === 'connect' }) ?? [];
  const here = steps.findIndex(({ name }) => name === from);
  // A server that is not connected has nothing to enforce yet.
  const open = [...steps.slice(here, -1), ...steps].find(({ action }) => action);
  if (!open?.action || open.action.path === pathname) return null;
  return (
    <Notice tone="info" action={<ActionButton key={open.action.label} action={open.action} isNext />}>
      <strong>
        Next, step {steps.indexOf(open) + 1} of {steps.length}: {STEPS[open.name].title}.
      </strong>{' '}
      {open.status}
    </Notice>
  );
}
