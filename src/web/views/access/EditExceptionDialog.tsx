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
  const { id, note, startsAt, expiresAt, role, user, version } = binding;
  const draft = useDraft(
    { note: note ?? '', startsAt: toLocalInput(startsAt), expiresAt: toLocalInput(expiresAt) },
    version,
  );
  const write = useWrite(UpdateException, closeWith('Exception saved', onClose));
  return (
    <FormDialog
      title="Edit the exception"
      lead={`The role ${quote(role.name)} for ${nameOf(user)}.`}
      submit="Save"
      write={write}
      draft={draft}
      onSubmit={() => write.mutate({ input: { id, ...termsInput(draft.edits), expectedVersion: draft.version } })}
      onClose={onClose}
    >
      <TermsFields terms={draft.values} set={draft.set} />
    </FormDialog>
  );
}
