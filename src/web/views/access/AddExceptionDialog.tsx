import { type ReactNode, useState } from 'react';
import { useWrite } from '../../api/hooks.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { CheckInput } from '../../forms/inputs.js';
import { NO_USER, refOf, UserInput } from '../../forms/UserInput.js';
import { graphql } from '../../generated/index.js';
import { closeWith } from '../../ui/Toasts.js';
import { RoleSelect } from '../roles/RoleSelect.js';
import { useServer } from '../servers/server.js';
import { TermsFields, termsInput } from './TermsFields.js';

const AddException = graphql(`
  mutation AddException($input: AddExceptionInput!) {
    addException(input: $input) {
      id
    }
  }
`);

export function AddExceptionDialog({ onClose }: { onClose: () => void }): ReactNode {
  const resourceServerId = useServer().id;
  const [user, setUser] = useState(NO_USER);
  const [roleId, setRoleId] = useState('');
  const [terms, setTerms] = useState({ note: '', startsAt: '', expiresAt: '' });
  const [replaceDefault, setReplaceDefault] = useState(false);
  const write = useWrite(AddException, closeWith('Exception added', onClose));
  return (
    <FormDialog
      title="Add an exception"
      lead="Give one person a role, whether or not they have logged in yet."
      submit="Add exception"
      write={write}
      onSubmit={() =>
        write.mutate({ input: { resourceServerId, user: refOf(user), roleId, replaceDefault, ...termsInput(terms) } })
      }
      onClose={onClose}
    >
      <UserInput value={user} onChange={setUser} />
      <RoleSelect label="Role" name="roleId" blank="Choose a role" required value={roleId} onChange={setRoleId} />
      <TermsFields terms={terms} set={(patch) => setTerms({ ...terms, ...patch })} />
      <CheckInput
        label="Replace the default"
        hint="Removes their default binding, so that they get less. With a role that has no scopes, this blocks them."
        checked={replaceDefault}
        onChange={setReplaceDefault}
      />
    </FormDialog>
  );
}
