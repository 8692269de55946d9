import type { ReactNode } from 'react';
import { SaveBar, type WriteState } from '../../forms/ConflictNotice.js';
import { Form } from '../../forms/Form.js';
import { HoursInput } from '../../forms/HoursInput.js';
import { CheckInput, TextInput } from '../../forms/inputs.js';
import type { Draft } from '../../forms/use-draft.js';
import { useCanWrite } from '../../session/viewer.js';
import { Panel } from '../../ui/Panel.js';
import { ScopeChecklist } from './ScopeChecklist.js';

const [FIRST_HOURS, MOST_HOURS] = [8, 365 * 24];

export interface RoleValues {
  name: string;
  description: string;
  scopes: string[];
  requestableHours: number | null;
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
  const { name, description, scopes, requestableHours } = draft.values;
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
          <CheckInput
            label="Members may ask for this role"
            hint="Anyone who can sign in sees the role and its tools. An owner or admin decides each request."
            checked={requestableHours !== null}
            disabled={readOnly}
            onChange={(checked) => draft.set({ requestableHours: checked ? FIRST_HOURS : null })}
          />
          {requestableHours !== null && (
            <div className="pair">
              <HoursInput
                label="For at most"
                name="requestableHours"
                most={MOST_HOURS}
                disabled={readOnly}
                value={requestableHours}
                onChange={(requestableHours) => draft.set({ requestableHours })}
              />
            </div>
          )}
        </Panel>
        <ScopeChecklist value={scopes} onChange={readOnly ? undefined : (scopes) => draft.set({ scopes })} />
      </div>
      <Panel title="Impact">
        {children}
        <SaveBar {...{ draft, write, submit, blocked }} isNew={draft.version === 0} />
      </Panel>
    </Form>
  );
}
