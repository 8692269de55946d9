import { type ReactNode, useState } from 'react';
import { useWrite } from '../../api/hooks.js';
import { count, nameOf } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { TextInput } from '../../forms/inputs.js';
import type { HoldingsFragment, OffboardMutation } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { closeUnlessWarned } from '../../ui/Toasts.js';
import { WarningsDialog } from '../../ui/Warnings.js';
import { useHoldings, WaitingAddress } from './holdings.js';

const Offboard = graphql(`
  mutation Offboard($input: OffboardUserInput!) {
    offboardUser(input: $input) {
      suspensions {
        source
        warnings
      }
    }
  }
`);

const warningsOf = ({ offboardUser }: OffboardMutation): string[] =>
  offboardUser.suspensions.find(({ source }) => source === 'OFFBOARDING')?.warnings ?? [];

export function OffboardDialog({ user, onClose }: { user: HoldingsFragment; onClose: () => void }): ReactNode {
  const { id, subject, email, roleBindings, ownerships, suspensions } = user;
  useHoldings({ id });
  const [note, setNote] = useState('');
  const write = useWrite(Offboard, (result) => closeUnlessWarned('Offboarded', warningsOf(result), onClose));
  if (write.data && warningsOf(write.data).length > 0) {
    return <WarningsDialog done="Offboarded" warnings={warningsOf(write.data)} onClose={onClose} />;
  }
  const again = suspensions.some(({ source }) => source === 'OFFBOARDING');
  return (
    <FormDialog
      title={`Offboard ${nameOf(user)}?`}
      lead="For someone who has left. Their history stays in the audit log."
      submit="Offboard"
      danger
      mayWarn
      write={write}
      onSubmit={() => write.mutate({ input: { user: { id }, note: note || null } })}
      onClose={onClose}
    >
      <ul className="consequences" aria-label="What will happen">
        <li>They {again ? 'stay' : 'are'} suspended on every server, and any added later, with no end.</li>
        <li>
          {roleBindings.totalCount > 0
            ? `They lose their ${count(roleBindings.totalCount, 'binding')}. Lifting the suspension brings none back.`
            : 'They have no binding to lose.'}
        </li>
        {ownerships.totalCount > 0 && <li>They no longer own {count(ownerships.totalCount, 'server')}.</li>}
        {subject !== null && <li>They leave every group.</li>}
        {user.directory && (
          <li>
            The directory keeps its record of them. It may add them to groups again, but cannot lift this suspension.
          </li>
        )}
        {subject === null ? (
          <li>The suspension stays on the address {email}, and will stop whoever claims it next.</li>
        ) : (
          email && <li>Their address, {email}, is cleared. A later grant to it waits for its next holder.</li>
        )}
      </ul>
      <WaitingAddress user={user}>That stays, and goes to whoever verifies the address.</WaitingAddress>
      {!again && (
        <TextInput
          label="Note"
          name="note"
          optional
          rows={2}
          placeholder="Why they left"
          value={note}
          onChange={setNote}
        />
      )}
    </FormDialog>
  );
}
