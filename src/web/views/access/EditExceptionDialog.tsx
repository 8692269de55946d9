import type { ReactNode } from 'react';
import { useWrite } from '../../api/hooks.js';
import { nameOf, quote, toLocalInput } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { useDraft } from '../../forms/use-draft.js';
import type { BindingRowFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { closeWith } from '../../ui/Toasts.js';
import { TermsFields, termsInput } from './TermsFields.js';

const UpdateException = graphql(`
  mutation UpdateException($input: UpdateExceptionInput!) {
    updateException(input: $input) {
      id
    }
  }
`);

export function EditExceptionDialog({
  binding,
  onClose,
}: {
  binding: BindingRowFragment;
  onClose: () => void;
}): ReactNode {
  const { id, note, startsAt, expiresAt, role, user } = binding;
  // A binding has no version. Only the edited terms are sent, so someone else's change to another one stands.
  const draft = useDraft({ note: note ?? '', startsAt: toLocalInput(startsAt), expiresAt: toLocalInput(expiresAt) }, 0);
  const write = useWrite(UpdateException, closeWith('Exception saved', onClose));
  return (
    <FormDialog
      title="Edit the exception"
      lead={`The role ${quote(role.name)} for ${nameOf(user)}.`}
      submit="Save"
      write={write}
      onSubmit={() => write.mutate({ input: { id, ...termsInput(draft.edits) } })}
      onClose={onClose}
    >
      <TermsFields terms={draft.values} set={draft.set} />
    </FormDialog>
  );
}
