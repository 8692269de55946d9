import { ArrowRightIcon } from '@radix-ui/react-icons';
import { type ReactNode, useState } from 'react';
import { useRead, useWrite } from '../../api/hooks.js';
import { nameOf, quote } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { NO_USER, refOf, type UserChoice, UserInput } from '../../forms/UserInput.js';
import type { BindingRowFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { IconAction } from '../../ui/buttons.js';
import { Notice } from '../../ui/Notice.js';
import { closeUnlessWarned } from '../../ui/Toasts.js';
import { WarningsDialog } from '../../ui/Warnings.js';

const AddressHolders = graphql(`
  query AddressHolders($id: ID!) {
    user(ref: { id: $id }) {
      sameAddress {
        subject
        firstLoginAt
      }
    }
  }
`);
const MoveException = graphql(`
  mutation MoveException($input: MoveExceptionInput!) {
    moveException(input: $input) {
      warnings
    }
  }
`);

export const isWaiting = ({ user }: BindingRowFragment): boolean => !user.firstLoginAt;

export function MoveAction({ binding, onClick }: { binding: BindingRowFragment; onClick: () => void }): ReactNode {
  return (
    isWaiting(binding) && (
      <IconAction
        label={`Move ${binding.role.name} from ${nameOf(binding.user)} to a signed-in user`}
        onClick={onClick}
      >
        <ArrowRightIcon />
      </IconAction>
    )
  );
}

interface Props {
  binding: BindingRowFragment;
  server: string;
  onClose: () => void;
}

export function MoveExceptionDialog({ binding: { id, role, user }, server, onClose }: Props): ReactNode {
  const holders = useRead(AddressHolders, { id: user.id }, { fresh: true }).data?.user?.sameAddress ?? [];
  const subjects = holders.flatMap(({ subject, firstLoginAt }) => (firstLoginAt && subject) || []);
  const [chosen, setChosen] = useState<UserChoice>();
  const target = chosen ?? (subjects.length === 1 ? { by: 'subject', text: subjects.join() } : NO_USER);
  const write = useWrite(MoveException, ({ moveException }) =>
    closeUnlessWarned('Exception moved', moveException.warnings, onClose),
  );
  if (write.data?.moveException.warnings.length) {
    return <WarningsDialog done="Exception moved" warnings={write.data.moveException.warnings} onClose={onClose} />;
  }
  return (
    <FormDialog
      title="Move the exception"
      lead={`The role ${quote(role.name)} stops waiting for ${nameOf(user)}, and goes to the user below with the same dates and note.`}
      submit="Move exception"
      mayWarn
      write={write}
      onSubmit={() => write.mutate({ input: { id, user: refOf(target) } })}
      onClose={onClose}
    >
      <UserInput label="Move to" signedIn server={server} value={target} onChange={setChosen} />
      {subjects.length > 0 && (
        <Notice tone="warning">
          {subjects.map(quote).join(', ')} signed in with this address, but your identity provider has not verified it.
          Make sure that this is the person whom you meant.
        </Notice>
      )}
    </FormDialog>
  );
}
