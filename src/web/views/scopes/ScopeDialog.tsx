import type { ReactNode } from 'react';
import { useWrite } from '../../api/hooks.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { TextInput } from '../../forms/inputs.js';
import { ScopesInput } from '../../forms/ScopesInput.js';
import { useDraft } from '../../forms/use-draft.js';
import type { Scope } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { closeWith } from '../../ui/Toasts.js';
import { CatalogImpact } from '../servers/CatalogImpact.js';
import { useServer } from '../servers/server.js';

const SaveScope = graphql(`
  mutation SaveScope($input: SaveScopeInput!) {
    saveScope(input: $input) {
      id
    }
  }
`);

export function ScopeDialog({ scope, onClose }: { scope?: Scope; onClose: () => void }): ReactNode {
  const server = useServer().id;
  const draft = useDraft(
    { name: scope?.name ?? '', description: scope?.description ?? '', implies: scope?.implies ?? [] },
    scope?.version ?? 0,
  );
  const { name, description, implies } = draft.values;
  const write = useWrite(SaveScope, closeWith('Scope saved', onClose));
  const input = {
    resourceServerId: server,
    name,
    description: description || null,
    implies,
    expectedVersion: draft.version,
  };
  return (
    <FormDialog
      title={scope ? `Edit ${scope.name}` : 'Add a scope'}
      lead={
        scope
          ? 'A change counts from the next call, for every role that has it.'
          : 'No role gets a scope until you give it one.'
      }
      submit="Save"
      {...{ write, draft, onClose }}
      onSubmit={() => write.mutate({ input })}
    >
      {!scope && (
        <TextInput
          label="Name"
          name="name"
          mono
          required
          placeholder="notes:read"
          hint="Case-sensitive, with no spaces."
          value={name}
          onChange={(name) => draft.set({ name })}
        />
      )}
      <TextInput
        label="Description"
        name="description"
        optional
        rows={2}
        value={description}
        onChange={(description) => draft.set({ description })}
      />
      <ScopesInput
        label="Implies"
        name="implies"
        optional
        hint="Whoever holds this scope holds these too."
        server={server}
        value={implies}
        onChange={(implies) => draft.set({ implies })}
      />
      {scope && draft.edits.implies && <CatalogImpact scopes={[{ name, implies }]} />}
    </FormDialog>
  );
}
