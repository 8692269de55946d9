import { type ReactNode, useState } from 'react';
import { useWrite } from '../../api/hooks.js';
import { nameOf } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { TextInput } from '../../forms/inputs.js';
import type { HoldingsFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { Notice } from '../../ui/Notice.js';
import { closeWith } from '../../ui/Toasts.js';
import { heldBy, useHoldings, WaitingAddress } from './holdings.js';

const Erase = graphql(`
  mutation Erase($id: ID!) {
    eraseUser(input: { user: { id: $id } })
  }
`);

const CONFIRMATION = 'erase';

export function EraseDialog({ user, onClose }: { user: HoldingsFragment; onClose: () => void }): ReactNode {
  const { id, subject, email, firstLoginAt, suspensions } = user;
  useHoldings({ id });
  const [typed, setTyped] = useState('');
  const write = useWrite(Erase, closeWith('User erased', onClose));
  return (
    <FormDialog
      title={`Erase ${nameOf(user)}?`}
      lead="For someone who must be forgotten. This cannot be undone."
      submit="Erase"
      danger
      disabled={typed.trim().toLowerCase() !== CONFIRMATION}
      unsaved={false}
      write={write}
      onSubmit={() => write.mutate({ id })}
      onClose={onClose}
    >
      <ul className="consequences" aria-label="What will happen">
        <li>
          Their {subject === null ? 'address is' : 'subject, name and address are'} taken out of every record, the audit
          log and the notes on their grants included. Events keep an anonymous ID.
        </li>
        <li>
          {heldBy(user) ? `Their ${heldBy(user)} will be removed.` : 'They have no binding or suspension to remove.'}
        </li>
        {firstLoginAt && !email && (
          <li>Anything that waits for an address that they once had stays, with that address.</li>
        )}
      </ul>
      <Notice tone="warning">
        <strong>Erasing {suspensions.length > 0 ? 'ends their suspension' : 'does not block them'}.</strong> If this{' '}
        {subject === null ? 'address' : 'subject'} logs in {firstLoginAt ? 'again' : 'later'}, it is a new user and gets
        the default role. Close their account at your identity provider first.
      </Notice>
      {user.directory && (
        <Notice tone="warning">
          <strong>The directory manages this user.</strong> Once they are erased it can no longer deactivate them, and
          it may create them again. Remove them there first.
        </Notice>
      )}
      <WaitingAddress user={user}>It stays, and so does the address, unless you erase it too.</WaitingAddress>
      <TextInput label={`Type ${CONFIRMATION} to confirm`} mono value={typed} onChange={setTyped} />
    </FormDialog>
  );
}
