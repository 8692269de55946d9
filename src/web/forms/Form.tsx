import { createContext, type ReactNode, use, useId } from 'react';
import { ApiError } from '../api/request.js';

const FieldAtFault = createContext<string | undefined>(undefined);

interface FormProps {
  onSubmit: () => void;
  /** Any field was changed. */
  onChange?: () => void;
  /** The field that it names is marked. */
  error?: Error | null;
  className?: string;
  children: ReactNode;
}

export function Form({ onSubmit, onChange, error, className = 'stack', children }: FormProps): ReactNode {
  return (
    <form
      className={className}
      autoComplete="off"
      onChange={onChange}
      onSubmit={(event) => {
        event.preventDefault();
        // React passes the event on from a dialog's portal to any form around it.
        event.stopPropagation();
        onSubmit();
      }}
    >
      <FieldAtFault value={error instanceof ApiError ? error.field?.split('.')[0] : undefined}>{children}</FieldAtFault>
    </form>
  );
}

export interface FieldProps {
  label: string;
  /** The input's name in the API. */
  name?: string;
  hint?: ReactNode;
  optional?: boolean;
}

export interface ControlProps {
  id: string;
  'aria-describedby': string | undefined;
  'aria-invalid': boolean;
}

export function Field(props: FieldProps & { children: (control: ControlProps) => ReactNode }): ReactNode {
  const { label, name, hint, optional, children } = props;
  const id = useId();
  const invalid = name !== undefined && use(FieldAtFault) === name;
  return (
    <div className="field">
      <div className="field-label">
        <label htmlFor={id}>{label}</label>
        {optional && <span className="small muted">Optional</span>}
      </div>
      {children({ id, 'aria-describedby': hint ? `${id}-hint` : undefined, 'aria-invalid': invalid })}
      {hint && (
        <div id={`${id}-hint`} className="small muted">
          {hint}
        </div>
      )}
    </div>
  );
}
