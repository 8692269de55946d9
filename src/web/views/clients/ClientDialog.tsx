import type { ReactNode } from 'react';
import { useWrite } from '../../api/hooks.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { TextInput } from '../../forms/inputs.js';
import { ScopesInput } from '../../forms/ScopesInput.js';
import { useDraft } from '../../forms/use-draft.js';
import type { Client } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { closeWith } from '../../ui/Toasts.js';
import { useServer } from '../servers/server.js';

const SaveClient = graphql(`
  mutation SaveClient($input: SaveClientInput!) {
    saveClient(input: $input) {
      id
    }
  }
`);

export function ClientDialog({ client, onClose }: { client?: Client; onClose: () => void }): ReactNode {
  const server = useServer().id;
  const draft = useDraft(
    { clientId: client?.clientId ?? '', name: client?.name ?? '', allowedScopes: client?.allowedScopes ?? [] },
    client?.version ?? 0,
  );
  const { clientId, name, allowedScopes } = draft.values;
  const write = useWrite(SaveClient, closeWith('Client saved', onClose));
  const input = {
    resourceServerId: server,
    clientId,
    name: name || null,
    allowedScopes,
    expectedVersion: draft.version,
  };
  return (
    <FormDialog
      title={client ? `Edit ${client.clientId}` : 'Add a client'}
      lead="Its tokens never carry more than this, whatever the user holds."
      submit="Save"
      {...{ write, draft, onClose }}
      onSubmit={() => write.mutate({ input })}
    >
      {!client && (
        <TextInput
          label="Client ID"
          name="clientId"
          mono
          required
          hint="The OAuth client_id; case-sensitive."
          value={clientId}
          onChange={(clientId) => draft.set({ clientId })}
        />
      )}
      <TextInput label="Name" name="name" optional value={name} onChange={(name) => draft.set({ name })} />
      <ScopesInput
        label="Allowed scopes"
        name="allowedScopes"
        hint="With none, it can call only public tools."
        server={server}
        value={allowedScopes}
        onChange={(allowedScopes) => draft.set({ allowedScopes })}
      />
    </FormDialog>
  );
}
