import { CheckCircledIcon, PaperPlaneIcon } from '@radix-ui/react-icons';
import { Badge, Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { useRead, useWrite } from '../../api/hooks.js';
import { count, formatMoment } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import type { WebhookQuery } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { WritersOnly } from '../../session/viewer.js';
import { QuietButton } from '../../ui/buttons.js';
import { Time } from '../../ui/cells.js';
import { type Column, DataTable, Prose } from '../../ui/DataTable.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { Loaded } from '../../ui/Loaded.js';
import { ErrorNotice, Notice } from '../../ui/Notice.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { Figures, Panel } from '../../ui/Panel.js';
import { closeWith, toast } from '../../ui/Toasts.js';
import { WebhookStatus } from './status.js';

const SendTest = graphql(`
  mutation SendTestWebhook {
    sendTestWebhook {
      error
    }
  }
`);
const Retry = graphql(`
  mutation RetryWebhookEvents {
    retryWebhookEvents
  }
`);
const Discard = graphql(`
  mutation DiscardFailedWebhookEvents {
    discardFailedWebhookEvents
  }
`);

type Webhook = WebhookQuery['webhook'];

const COLUMNS: Column<Webhook['failures'][number]>[] = [
  // Normalizing turns the look-alikes that a chat needs back into the plain characters.
  { title: 'Event', kind: 'lead', cell: ({ text }) => <Prose text={text.normalize('NFKC')} /> },
  { title: 'Happened', kind: 'nowrap', cell: ({ occurredAt }) => <Time at={occurredAt} withClock /> },
  { title: 'Last error', cell: ({ error }) => error },
  { title: 'Attempts', cell: ({ attempts }) => attempts },
  {
    title: 'Next attempt',
    kind: 'nowrap',
    cell: ({ nextAttemptAt }) =>
      nextAttemptAt ? <Time at={nextAttemptAt} withClock /> : <Badge color="red">Given up</Badge>,
  },
];

function Receiver({ origin, textOnly, lastDeliveredAt, lastDroppedAt, ...events }: Webhook): ReactNode {
  const test = useWrite(SendTest);
  const result = test.data?.sendTestWebhook;
  return (
    <Panel
      title="Receiver"
      lead={
        <>
          <code>{origin}</code> gets {textOnly ? 'the text of each event' : 'each event whole'}.{' '}
          {lastDeliveredAt ? `It last took one on ${formatMoment(lastDeliveredAt)}.` : 'It has taken none yet.'}
        </>
      }
      actions={
        <WritersOnly>
          <QuietButton loading={test.isPending} onClick={() => test.mutate({})}>
            <PaperPlaneIcon aria-hidden /> Send a test event
          </QuietButton>
        </WritersOnly>
      }
    >
      <ErrorNotice error={test.error} />
      {result && (
        <Notice tone={result.error ? 'error' : 'success'} urgent>
          {result.error ?? 'The receiver took the test event.'}
        </Notice>
      )}
      <Figures
        figures={[
          ['Waiting', events.waiting],
          ['Retrying', events.retrying],
          ['Given up', events.failed],
          ['Dropped', events.dropped],
        ]}
      />
      {lastDroppedAt && (
        <Notice tone="warning">
          Events were last dropped on {formatMoment(lastDroppedAt)}, as too many or too old to keep. The audit log and
          each server’s drift still have them.
        </Notice>
      )}
    </Panel>
  );
}

function DiscardDialog({ failed, onClose }: { failed: number; onClose: () => void }): ReactNode {
  const discard = useWrite(Discard, closeWith('Events discarded', onClose));
  return (
    <FormDialog
      title={`Discard ${count(failed, 'event')}?`}
      lead="The receiver will never get the events that were given up. Those still being tried stay."
      submit="Discard"
      danger
      write={discard}
      onSubmit={() => discard.mutate({})}
      onClose={onClose}
    />
  );
}

function Failures({ failures, retrying, failed }: Webhook): ReactNode {
  const [discarding, setDiscarding] = useState(false);
  const retry = useWrite(Retry, (done) => toast(`Trying ${count(done.retryWebhookEvents, 'event')} again`));
  const all = retrying + failed;
  return (
    <>
      <ErrorNotice error={retry.error} />
      <Panel
        title="Failures"
        lead={all > failures.length && `The ${failures.length} that were tried last, of ${count(all, 'event')}.`}
        flush
        actions={
          all > 0 && (
            <WritersOnly>
              {failed > 0 && <QuietButton onClick={() => setDiscarding(true)}>Discard given up</QuietButton>}
              <Button loading={retry.isPending} onClick={() => retry.mutate({})}>
                Retry all now
              </Button>
            </WritersOnly>
          )
        }
      >
        {all > 0 ? (
          <DataTable label="Failures" columns={COLUMNS} rows={failures} />
        ) : (
          <EmptyState icon={<CheckCircledIcon />} title="Nothing is failing">
            An event that the receiver does not take shows here, and is tried again for a day.
          </EmptyState>
        )}
      </Panel>
      {discarding && <DiscardDialog failed={failed} onClose={() => setDiscarding(false)} />}
    </>
  );
}

export function WebhooksPage(): ReactNode {
  return (
    <>
      <PageHeader
        title="Webhook"
        lead="Requests, drift and suspensions go to your chat tool, or to a service of your own."
      />
      <Loaded query={useRead(WebhookStatus, {}, { live: true })}>
        {({ webhook }) =>
          webhook.origin ? (
            <>
              <Receiver {...webhook} />
              <Failures {...webhook} />
            </>
          ) : (
            <div className="panel">
              <EmptyState icon={<PaperPlaneIcon />} title="No webhook is set">
                Start Grantline with <code>GRANTLINE_WEBHOOK_URL</code> and <code>GRANTLINE_WEBHOOK_SECRET</code>.
              </EmptyState>
            </div>
          )
        }
      </Loaded>
    </>
  );
}
