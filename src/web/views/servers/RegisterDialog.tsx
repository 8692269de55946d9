import { type ReactNode, useState } from 'react';
import { useNavigate } from 'react-router';
import { useWrite } from '../../api/hooks.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { AFTER_SAVING } from '../../forms/unsaved.js';
import { graphql } from '../../generated/index.js';
import { serverPath } from '../../paths.js';
import { ServerFields, type ServerSettings } from './ServerFields.js';

const RegisterServer = graphql(`
  mutation RegisterServer($input: RegisterResourceServerInput!) {
    registerResourceServer(input: $input) {
      slug
    }
  }
`);

const slugOf = (name: string): string =>
  (
    name
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? []
  ).join('-');

export function RegisterDialog({ onClose }: { onClose: () => void }): ReactNode {
  const navigate = useNavigate();
  const [typed, setTyped] = useState<Partial<ServerSettings>>({});
  const input = { name: '', slug: slugOf(typed.name ?? ''), resourceUri: '', requireRegisteredClient: false, ...typed };
  const write = useWrite(
    RegisterServer,
    ({ registerResourceServer }) => void navigate(serverPath(registerResourceServer.slug), AFTER_SAVING),
  );
  return (
    <FormDialog
      title="Register a server"
      lead="It starts closed, with an empty viewer role and default access off."
      submit="Register"
      write={write}
      onSubmit={() => write.mutate({ input })}
      onClose={onClose}
    >
      <ServerFields values={input} set={(patch) => setTyped({ ...typed, ...patch })} />
    </FormDialog>
  );
}
