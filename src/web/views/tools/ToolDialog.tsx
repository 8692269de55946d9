import type { ReactNode } from 'react';
import { useWrite } from '../../api/hooks.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { TextInput } from '../../forms/inputs.js';
import { useDraft } from '../../forms/use-draft.js';
import { graphql } from '../../generated/index.js';
import { closeWith } from '../../ui/Toasts.js';
import { CatalogImpact } from '../servers/CatalogImpact.js';
import { useServer } from '../servers/server.js';
import { type Guard, GuardFields, guardInput } from './GuardFields.js';
import type { ToolRow } from './tools.js';

const SaveTool = graphql(`
  mutation SaveTool($input: SaveToolInput!) {
    saveTool(input: $input) {
      id
    }
  }
`);

export function ToolDialog({ tool, onClose }: { tool?: ToolRow; onClose: () => void }): ReactNode {
  const resourceServerId = useServer().id;
  // An unmapped tool is opened in order to be mapped.
  const guard: Guard = { status: tool?.public ? 'PUBLIC' : 'MAPPED', requires: tool?.requires ?? [] };
  const draft = useDraft(
    { name: tool?.name ?? '', description: tool?.description ?? '', ...guard },
    tool?.version ?? 0,
  );
  const { name, description } = draft.values;
  const write = useWrite(SaveTool, closeWith('Tool saved', onClose));
  const input = {
    resourceServerId,
    name,
    description: description || null,
    ...guardInput(draft.values),
    expectedVersion: draft.version,
  };
  return (
    <FormDialog
      title={tool ? `Edit ${tool.name}` : 'Add a tool'}
      lead="A change counts from the next call."
      submit="Save"
      {...{ write, draft, onClose }}
      onSubmit={() => write.mutate({ input })}
    >
      {!tool && (
        <TextInput
          label="Name"
          name="name"
          mono
          required
          hint="Exactly as tools/call names it."
          value={name}
          onChange={(name) => draft.set({ name })}
        />
      )}
      <GuardFields guard={draft.values} set={draft.set} />
      <TextInput
        label="Description"
        name="description"
        optional
        rows={3}
        value={description}
        onChange={(description) => draft.set({ description })}
      />
      {tool && (draft.edits.status || draft.edits.requires) && (
        <CatalogImpact tools={[{ name, ...guardInput(draft.values) }]} />
      )}
    </FormDialog>
  );
}
