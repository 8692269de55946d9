import type { ReactNode } from 'react';
import { useWrite } from '../../api/hooks.js';
import { nameOf, quote, toLocalInput } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { useDraft } from '../../forms/use-draft.js';
import type { BindingRowFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { closeUnlessWarned } from '../../ui/Toasts.js';
import { BindingWarnings } from './BindingWarnings.js';
import { TermsFields, termsInput } from './TermsFields.js';

const UpdateException = graphql(`
  mutation UpdateException($input: UpdateExceptionInput!) {
    updateException(input: $input) {
      ...SavedBinding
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
  const write = useWrite(UpdateException, ({ updateException }) =>
    closeUnlessWarned('Exception saved', updateException.warnings, onClose),
  );
  const saved = write.data?.updateException;
  if (saved?.warnings.length) return <BindingWarnings done="Exception saved" binding={saved} onClose={onClose} />;
  return (
    <FormDialog
      title="Edit the exception"
      lead={`The role ${quote(role.name)} for ${nameOf(user)}.`}
      submit="Save"
      mayWarn
      write={write}
      draft={draft}
      onSubmit={() => write.mutate({ input: { id, ...termsInput(draft.edits), expectedVersion: draft.version } })}
      onClose={onClose}
    >
      <TermsFields terms={draft.values} set={draft.set} />
    </FormDialog>
  );
}
