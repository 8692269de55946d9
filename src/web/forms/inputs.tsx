import { Checkbox, TextArea, TextField } from '@radix-ui/themes';
import { type ReactNode, useId } from 'react';
import { Field, type FieldProps } from './Form.js';

interface TextProps extends FieldProps {
  value: string;
  onChange?: (value: string) => void;
  type?: 'text' | 'password' | 'datetime-local';
  placeholder?: string;
  required?: boolean;
  readOnly?: boolean;
  autoFocus?: boolean;
  /** For names that are identifiers. */
  mono?: boolean;
  /** Makes it a text area. */
  rows?: number;
}

export function TextInput({ label, name, hint, optional, onChange, mono, rows, type, ...rest }: TextProps): ReactNode {
  const shared = {
    ...rest,
    className: mono ? 'mono' : rest.value === '' ? 'blank' : undefined,
    spellCheck: !mono,
    onChange: (event: { target: { value: string } }) => onChange?.(event.target.value),
  };
  // Without a maximum, the year takes six digits.
  const max = type === 'datetime-local' ? '9999-12-30T23:59' : undefined;
  return (
    <Field {...{ label, name, hint, optional }}>
      {(control) =>
        rows ? (
          <TextArea {...control} {...shared} rows={rows} resize="vertical" />
        ) : (
          <TextField.Root {...control} {...shared} type={type} max={max} />
        )
      }
    </Field>
  );
}

interface CheckProps {
  id?: string;
  label: ReactNode;
  hint?: ReactNode;
  checked: boolean;
  disabled?: boolean;
  onChange: (checked: boolean) => void;
}

export function CheckInput({ id: given, label, hint, onChange, ...state }: CheckProps): ReactNode {
  const made = useId();
  const id = given ?? made;
  return (
    <div className="check">
      <Checkbox
        id={id}
        aria-describedby={hint ? `${id}-hint` : undefined}
        onCheckedChange={(checked) => onChange(checked === true)}
        {...state}
      />
      <label htmlFor={id}>{label}</label>
      {hint && (
        <div id={`${id}-hint`} className="small muted">
          {hint}
        </div>
      )}
    </div>
  );
}
