import { Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { useWrite } from '../../api/hooks.js';
import { formatHours, formatNumber, nameOf, quote } from '../../format.js';
import { Form } from '../../forms/Form.js';
import { HoursInput } from '../../forms/HoursInput.js';
import { TextInput } from '../../forms/inputs.js';
import { useUnsaved } from '../../forms/unsaved.js';
import type { InboxRowFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { useCanWrite } from '../../session/viewer.js';
import { QuietButton } from '../../ui/buttons.js';
import { UserCell } from '../../ui/cells.js';
import { Modal } from '../../ui/Modal.js';
import { Names } from '../../ui/Names.js';
import { ErrorNotice, Notice } from '../../ui/Notice.js';
import { Fact } from '../../ui/Panel.js';
import { closeUnlessWarned } from '../../ui/Toasts.js';
import { Warnings, WarningsDialog } from '../../ui/Warnings.js';
import { RequestStatus } from './cells.js';
import { RefusedCalls } from './RefusedCalls.js';

graphql(`
  fragment InboxRow on AccessRequest {
    ...RequestRow
    decidedBy
    opens
    obstacle
    warnings
    role {
      requestableHours
    }
    user {
      ...Person
    }
  }
`);
const Decide = graphql(`
  mutation Decide($input: DecideAccessRequestInput!) {
    decideAccessRequest(input: $input) {
      status
      warnings
    }
  }
`);

interface Props {
  request: InboxRowFragment;
  onClose: () => void;
}

function Details({ request }: Pick<Props, 'request'>): ReactNode {
  const { user, status, reason, opens, note, decidedBy } = request;
  return (
    <>
      <div className="pair">
        <Fact label="Who asks">
          <UserCell user={user} newTab />
        </Fact>
        {status !== 'OPEN' && (
          <Fact label={decidedBy ? `Decided by ${decidedBy}` : 'Status'}>
            <RequestStatus request={request} />
          </Fact>
        )}
      </div>
      <Fact label="Their reason">
        <p className="own-words">{reason}</p>
      </Fact>
      {note && (
        <Fact label="Note">
          <p className="own-words">{note}</p>
        </Fact>
      )}
      {status === 'OPEN' && (
        <>
          <Fact label={`Tools that it would open (${formatNumber(opens.length)})`}>
            <Names names={opens} color="green" />
          </Fact>
          {user.subject && <RefusedCalls server={request.resourceServerSlug} subject={user.subject} opens={opens} />}
          {request.obstacle ? (
            <Notice tone="error">{request.obstacle}</Notice>
          ) : (
            <Warnings warnings={request.warnings} />
          )}
        </>
      )}
    </>
  );
}

export function RequestDialog({ request, onClose }: Props): ReactNode {
  const { id, user, roleName, resourceServerName, obstacle } = request;
  const canDecide = useCanWrite() && request.status === 'OPEN';
  const most = Math.min(request.hours, request.role?.requestableHours ?? Infinity);
  const [chosen, setChosen] = useState(most);
  const [note, setNote] = useState('');
  const hours = Math.min(chosen, most);
  const write = useWrite(Decide, ({ decideAccessRequest: { status, warnings } }) =>
    closeUnlessWarned(`Request ${status.toLowerCase()}`, warnings, onClose),
  );
  useUnsaved(note !== '' && !write.isSuccess);
  const decide = (approve: boolean): void => write.mutate({ input: { id, approve, note, hours } });

  if (write.data?.decideAccessRequest.warnings.length) {
    return (
      <WarningsDialog done="Request approved" warnings={write.data.decideAccessRequest.warnings} onClose={onClose} />
    );
  }
  return (
    <Modal
      title={`Request from ${nameOf(user)}`}
      lead={`The role ${quote(roleName)} on ${resourceServerName}, for ${formatHours(request.hours)}.`}
      onClose={() => write.isPending || onClose()}
    >
      <Form onSubmit={() => decide(true)} error={write.error}>
        <Details request={request} />
        {canDecide && !obstacle && (
          <HoursInput
            label="Approve for"
            name="hours"
            hint={most < request.hours && `The role now allows at most ${formatHours(most)}.`}
            most={most}
            value={hours}
            onChange={setChosen}
          />
        )}
        {canDecide && <TextInput label="Note to them" name="note" optional rows={2} value={note} onChange={setNote} />}
        <ErrorNotice error={write.error} />
        <div className="row end">
          <QuietButton disabled={write.isPending} onClick={onClose}>
            Close
          </QuietButton>
          {canDecide && (
            <>
              <Button type="button" variant="soft" color="red" disabled={write.isPending} onClick={() => decide(false)}>
                Decline
              </Button>
              <Button disabled={write.isPending || !!obstacle}>Approve</Button>
            </>
          )}
        </div>
      </Form>
    </Modal>
  );
}
