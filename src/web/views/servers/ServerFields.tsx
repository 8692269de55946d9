import type { ReactNode } from 'react';
import { CheckInput, TextInput } from '../../forms/inputs.js';
import { useCanWrite, useIsOwner } from '../../session/viewer.js';

export interface ServerSettings {
  name: string;
  slug: string;
  resourceUri: string;
  requireRegisteredClient: boolean;
}

interface Props {
  values: ServerSettings;
  set: (patch: Partial<ServerSettings>) => void;
}

export function ServerFields({ values, set }: Props): ReactNode {
  const readOnly = !useCanWrite();
  const isOwner = useIsOwner();
  const text = (name: 'name' | 'slug' | 'resourceUri'): { value: string } => {
    const props = { name, required: true, readOnly, onChange: (value: string) => set({ [name]: value }) };
    return { ...props, value: values[name] };
  };
  return (
    <>
      <TextInput label="Name" placeholder="Team notes" {...text('name')} />
      <TextInput
        label="Slug"
        mono
        placeholder="team-notes"
        hint="Names the server in URLs, the API and the CLI."
        {...text('slug')}
      />
      <TextInput
        label="Resource URI"
        mono
        placeholder="https://notes.example/mcp"
        hint={`The address that clients use, which is the gateway's if there is one. Tokens carry it as their audience.${isOwner ? ' Only an admin can change it.' : ''}`}
        {...text('resourceUri')}
        readOnly={readOnly || isOwner}
      />
      <CheckInput
        label="Admit only registered clients"
        hint="Otherwise a client that is not registered may use whatever its user holds."
        checked={values.requireRegisteredClient}
        disabled={readOnly}
        onChange={(requireRegisteredClient) => set({ requireRegisteredClient })}
      />
    </>
  );
}
