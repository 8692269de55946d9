import { type ReactNode, useEffect } from 'react';
import { useLocation } from 'react-router';
import { useWrite } from '../../api/hooks.js';
import { SaveBar } from '../../forms/ConflictNotice.js';
import { Form } from '../../forms/Form.js';
import { CheckInput, TextInput } from '../../forms/inputs.js';
import type { Draft } from '../../forms/use-draft.js';
import { graphql } from '../../generated/index.js';
import { DEFAULT_SWITCH } from '../../paths.js';
import { useCanWrite } from '../../session/viewer.js';
import { Panel } from '../../ui/Panel.js';
import { toast } from '../../ui/Toasts.js';
import { RoleSelect } from '../roles/RoleSelect.js';
import { useServer } from '../servers/server.js';

const UpdatePolicy = graphql(`
  mutation UpdatePolicy($input: UpdateAccessPolicyInput!) {
    updateAccessPolicy(input: $input) {
      version
    }
  }
`);

export type PolicyDraft = Draft<{ enabled: boolean; defaultRole: string }>;

export function DefaultAccess({ draft }: { draft: PolicyDraft }): ReactNode {
  const server = useServer();
  const disabled = !useCanWrite();
  const { enabled, defaultRole } = draft.values;
  const write = useWrite(UpdatePolicy, () => toast('Default access saved'));
  const { hash, key } = useLocation();
  useEffect(() => {
    if (hash === `#${DEFAULT_SWITCH}`) document.getElementById(DEFAULT_SWITCH)?.focus({ focusVisible: true });
  }, [hash, key]);
  const input = {
    resourceServerId: server.id,
    enabled,
    defaultRoleId: defaultRole || null,
    expectedVersion: draft.version,
  };
  return (
    <Panel title="Default access" lead="Existing users keep their bindings when you change the role or turn this off.">
      <Form onSubmit={() => write.mutate({ input }, { onSuccess: draft.discard })} error={write.error}>
        <CheckInput
          id={DEFAULT_SWITCH}
          label="Give new users a default role"
          checked={enabled}
          disabled={disabled}
          onChange={(enabled) => draft.set({ enabled })}
        />
        <div className="policy-fields">
          <RoleSelect
            label="Default role"
            name="defaultRoleId"
            blank={server.accessPolicy.defaultRole ? undefined : 'No role'}
            value={defaultRole}
            disabled={disabled}
            onChange={(defaultRole) => draft.set({ defaultRole })}
          />
          <TextInput
            label="Trigger"
            mono
            readOnly
            value="first_successful_login"
            hint="Any login that finds no binding in force here."
          />
        </div>
        <SaveBar
          draft={draft}
          write={write}
          describe={(field, value) => (field === 'defaultRole' ? server.accessPolicy.defaultRole?.name : value)}
        />
      </Form>
    </Panel>
  );
}
