import { type ReactNode, useState } from 'react';
import { useWrite } from '../../api/hooks.js';
import { nameOf } from '../../format.js';
import { Field } from '../../forms/Form.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { Select } from '../../forms/Select.js';
import { NO_USER, refOf, UserInput } from '../../forms/UserInput.js';
import type { OwnerRowFragment, PersonFragment, UserRef } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { closeWith } from '../../ui/Toasts.js';
import { useServerOptions } from '../servers/server-options.js';

const SetOwner = graphql(`
  mutation SetOwner($input: SetServerOwnerInput!) {
    setServerOwner(input: $input) {
      id
    }
  }
`);

interface AddProps {
  title: string;
  resourceServerId: string;
  user: UserRef;
  onClose: () => void;
  children: ReactNode;
}

/** The list behind the dialog shows any warning, for as long as it holds. */
function AddDialog({ resourceServerId, user, ...dialog }: AddProps): ReactNode {
  const write = useWrite(SetOwner, closeWith('Owner saved', dialog.onClose));
  return (
    <FormDialog
      {...dialog}
      lead="An owner can do all that an admin can on the server, and give anyone any role there. They cannot delete it, change its URI, audiences or owners, or see another server."
      submit="Make owner"
      write={write}
      onSubmit={() => write.mutate({ input: { resourceServerId, user, owner: true } })}
    />
  );
}

export function AddOwnerDialog({ server, onClose }: { server: string; onClose: () => void }): ReactNode {
  const [choice, setChoice] = useState(NO_USER);
  return (
    <AddDialog title="Add an owner" resourceServerId={server} user={refOf(choice)} onClose={onClose}>
      <UserInput server={server} value={choice} onChange={setChoice} />
    </AddDialog>
  );
}

export function AddOwnershipDialog({ user, onClose }: { user: PersonFragment; onClose: () => void }): ReactNode {
  const servers = useServerOptions();
  const [server, setServer] = useState('');
  return (
    <AddDialog
      title={`Make ${nameOf(user)} an owner`}
      resourceServerId={server}
      user={{ id: user.id }}
      onClose={onClose}
    >
      <Field label="Server" name="resourceServerId" hint={servers.error?.message}>
        {(control) => (
          <Select
            {...control}
            required
            blank="Choose a server"
            options={servers.data ?? []}
            value={server}
            onChange={setServer}
          />
        )}
      </Field>
    </AddDialog>
  );
}

export function RemoveOwnerDialog({ owner, onClose }: { owner: OwnerRowFragment; onClose: () => void }): ReactNode {
  const { user, resourceServer } = owner;
  const write = useWrite(SetOwner, closeWith('Owner removed', onClose));
  return (
    <FormDialog
      title={`Remove ${nameOf(user)} as an owner?`}
      lead={`From their next request they can no longer manage ${resourceServer.name}. Their roles there stay, and so do the exceptions and runtime keys that they made.`}
      submit="Remove"
      danger
      write={write}
      onSubmit={() =>
        write.mutate({ input: { resourceServerId: resourceServer.id, user: { id: user.id }, owner: false } })
      }
      onClose={onClose}
    />
  );
}
