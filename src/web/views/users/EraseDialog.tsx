import { type ReactNode, useState } from 'react';
import { useWrite } from '../../api/hooks.js';
import { nameOf } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { TextInput } from '../../forms/inputs.js';
import type { HoldingsFragment, UserRef } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { ErrorNotice, Notice } from '../../ui/Notice.js';
import { closeWith } from '../../ui/Toasts.js';
import { heldBy, useHoldings, WaitingAddress } from './holdings.js';

const Erase = graphql(`
  mutation Erase($user: UserRef!) {
    eraseUser(input: { user: $user })
  }
`);

const CONFIRMATION = 'erase';

interface Props {
  name: string;
  user: UserRef;
  blocked?: boolean;
  onClose: () => void;
  /** What will happen. */
  children: ReactNode;
}

function Confirmation({ name, user, blocked, onClose, children }: Props): ReactNode {
  const [typed, setTyped] = useState('');
  const write = useWrite(Erase, closeWith('Erased', onClose));
  return (
    <FormDialog
      title={`Erase ${name}?`}
      lead="For someone who must be forgotten. This cannot be undone."
      submit="Erase"
      danger
      disabled={blocked || typed.trim().toLowerCase() !== CONFIRMATION}
      unsaved={false}
      write={write}
      onSubmit={() => write.mutate({ user })}
      onClose={onClose}
    >
      {children}
      <TextInput label={`Type ${CONFIRMATION} to confirm`} mono value={typed} onChange={setTyped} />
    </FormDialog>
  );
}

export function EraseDialog({ user, onClose }: { user: HoldingsFragment; onClose: () => void }): ReactNode {
  const { id, subject, email, firstLoginAt, suspensions } = user;
  useHoldings({ id });
  return (
    <Confirmation name={nameOf(user)} user={{ id }} onClose={onClose}>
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
    </Confirmation>
  );
}

/** For a subject that only the call log knows. One that has become a user meanwhile has more to lose. */
export function EraseCallerDialog({ subject, onClose }: { subject: string; onClose: () => void }): ReactNode {
  const { data, error, isFetchedAfterMount } = useHoldings({ subject });
  if (data?.user) return <EraseDialog user={data.user} onClose={onClose} />;
  return (
    <Confirmation name={subject} user={{ subject }} blocked={!isFetchedAfterMount || !!error} onClose={onClose}>
      <ul className="consequences" aria-label="What will happen">
        <li>The subject is taken out of its logged calls on every server. The calls stay, with no name.</li>
        <li>This blocks nothing, and a later call is logged with the subject again.</li>
      </ul>
      <ErrorNotice error={error} />
    </Confirmation>
  );
}
