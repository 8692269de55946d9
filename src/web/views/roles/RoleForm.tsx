import type { ReactNode } from 'react';
import { SaveBar, type WriteState } from '../../forms/ConflictNotice.js';
import { Form } from '../../forms/Form.js';
import { TextInput } from '../../forms/inputs.js';
import type { Draft } from '../../forms/use-draft.js';
import { useCanWrite } from '../../session/viewer.js';
import { Panel } from '../../ui/Panel.js';
import { ScopeChecklist } from './ScopeChecklist.js';

export interface RoleValues {
  name: string;
  description: string;
  scopes: string[];
}

interface Props {
  title: string;
  draft: Draft<RoleValues>;
  write: WriteState;
  submit?: string;
  /** The impact of the edits is not on screen yet. */
  blocked?: boolean;
  onSubmit: () => void;
  /** The impact. */
  children: ReactNode;
}

export function RoleForm({ title, draft, write, submit, blocked, onSubmit, children }: Props): ReactNode {
  const readOnly = !useCanWrite();
  const { name, description, scopes } = draft.values;
  return (
    <Form className="with-aside role-editor" onSubmit={onSubmit} error={write.error}>
      <div className="stack">
        <Panel title={title}>
          <div className="pair">
            <TextInput
              label="Name"
              name="name"
              required
              readOnly={readOnly}
              value={name}
              onChange={(name) => draft.set({ name })}
            />
            <TextInput
              label="Description"
              name="description"
              optional
              readOnly={readOnly}
              value={description}
              onChange={(description) => draft.set({ description })}
            />
          </div>
        </Panel>
        <ScopeChecklist value={scopes} onChange={readOnly ? undefined : (scopes) => draft.set({ scopes })} />
      </div>
      <Panel title="Impact">
        {children}
        <SaveBar {...{ draft, write, submit, blocked }} />
      </Panel>
    </Form>
  );
}
