import type { ReactNode } from 'react';
import { useWrite } from '../../api/hooks.js';
import { count, quote } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import type { RoleFieldsFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { closeWith } from '../../ui/Toasts.js';
import { Impact, useImpact } from './Impact.js';

const DeleteRole = graphql(`
  mutation DeleteRole($id: ID!, $removeBindings: Boolean!) {
    deleteRole(id: $id, removeBindings: $removeBindings)
  }
`);

export function DeleteRoleDialog({ role, onClose }: { role: RoleFieldsFragment; onClose: () => void }): ReactNode {
  const { id, name, bindingCount } = role;
  const impact = useImpact({ deleteRole: id });
  const write = useWrite(DeleteRole, closeWith('Role deleted', onClose));
  return (
    <FormDialog
      title={`Delete the role ${quote(name)}?`}
      lead={bindingCount > 0 ? `This removes its ${count(bindingCount, 'binding')} too.` : 'No one holds it.'}
      submit="Delete role"
      danger
      disabled={!impact.query.isSuccess}
      write={write}
      onSubmit={() => write.mutate({ id, removeBindings: bindingCount > 0 })}
      onClose={onClose}
    >
      <Impact impact={impact} />
    </FormDialog>
  );
}
