import { Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { useNavigate } from 'react-router';
import { useWrite } from '../../api/hooks.js';
import { quote } from '../../format.js';
import { SaveBar } from '../../forms/ConflictNotice.js';
import { Form } from '../../forms/Form.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { TextInput } from '../../forms/inputs.js';
import { AFTER_SAVING } from '../../forms/unsaved.js';
import { useDraft } from '../../forms/use-draft.js';
import { graphql } from '../../generated/index.js';
import { serverPath } from '../../paths.js';
import { useIsAdmin } from '../../session/viewer.js';
import { Copyable } from '../../ui/files.js';
import { Notice } from '../../ui/Notice.js';
import { Fact, Panel } from '../../ui/Panel.js';
import { toast } from '../../ui/Toasts.js';
import { EnforcementPanel } from '../calls/Enforcement.js';
import { useServer } from '../servers/server.js';
import { ServerOwners } from '../owners/ServerOwners.js';
import { ServerFields } from '../servers/ServerFields.js';
import { ProviderPanel } from './ProviderPanel.js';
import { TokenCheck } from './TokenCheck.js';
import { asFields, asInput, TokenFields } from './TokenFields.js';

const UpdateServer = graphql(`
  mutation UpdateServer($input: UpdateResourceServerInput!) {
    updateResourceServer(input: $input) {
      slug
    }
  }
`);
const DeleteServer = graphql(`
  mutation DeleteServer($id: ID!) {
    deleteResourceServer(id: $id)
  }
`);

function DeleteDialog({ onClose }: { onClose: () => void }): ReactNode {
  const { id, slug, name } = useServer();
  const navigate = useNavigate();
  const [typed, setTyped] = useState('');
  const write = useWrite(DeleteServer, () => {
    toast('Server deleted');
    void navigate('/servers', AFTER_SAVING);
  });
  return (
    <FormDialog
      title={`Delete ${quote(name)}?`}
      lead="Its catalog, bindings, keys and history go with it, and every call that it asks about is refused. Its audit events stay. This cannot be undone."
      submit="Delete server"
      danger
      disabled={typed !== slug}
      write={write}
      onSubmit={() => write.mutate({ id })}
      onClose={onClose}
    >
      <TextInput label={`Type ${slug} to confirm`} mono value={typed} onChange={setTyped} />
    </FormDialog>
  );
}

export function SettingsTab(): ReactNode {
  const { id, version, accessPolicy, ...settings } = useServer();
  const navigate = useNavigate();
  const isAdmin = useIsAdmin();
  const [deleting, setDeleting] = useState(false);
  const draft = useDraft({ ...settings, ...asFields(settings) }, version);
  const write = useWrite(UpdateServer, ({ updateResourceServer: { slug } }) => {
    toast('Settings saved');
    if (slug !== settings.slug) void navigate(serverPath(slug, 'settings'), { replace: true, ...AFTER_SAVING });
  });
  const save = (): void =>
    write.mutate(
      { input: { id, expectedVersion: draft.version, ...asInput(draft.edits) } },
      { onSuccess: draft.discard },
    );
  return (
    <div className="halves">
      <div className="stack">
        <Panel title="Server settings">
          <Form onSubmit={save} error={write.error}>
            <ServerFields values={draft.values} set={draft.set} />
            <TokenFields values={draft.values} set={draft.set} />
            {(draft.edits.slug ?? draft.edits.resourceUri) !== undefined && (
              <Notice tone="warning">
                An MCP server or identity provider that uses the old slug or URI stops working until it is given the new
                one.
              </Notice>
            )}
            <SaveBar draft={draft} write={write} />
          </Form>
          <Fact label="Server ID">
            <Copyable label="server ID" text={id} />
          </Fact>
        </Panel>
        <ServerOwners />
      </div>
      <div className="stack">
        <EnforcementPanel />
        <ProviderPanel />
        <TokenCheck />
        {isAdmin && (
          <Panel
            title="Delete this server"
            lead="Removes its catalog, bindings and keys for good."
            actions={
              <Button color="red" variant="soft" onClick={() => setDeleting(true)}>
                Delete server
              </Button>
            }
          />
        )}
      </div>
      {deleting && <DeleteDialog onClose={() => setDeleting(false)} />}
    </div>
  );
}
