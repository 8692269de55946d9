import { type ReactNode, useState } from 'react';
import { formatHours } from '../format.js';
import { Field, type FieldProps } from './Form.js';
import { Select } from './Select.js';

const USUAL = [1, 2, 4, 8, 12, ...[1, 2, 3, 7, 14, 30, 90, 180].map((days) => days * 24)];

interface Props extends FieldProps {
  value: number;
  most: number;
  disabled?: boolean;
  onChange: (hours: number) => void;
}

/** A choice of the usual durations up to `most`, and of the one that it began with. */
export function HoursInput({ value, most, disabled, onChange, ...field }: Props): ReactNode {
  const [first] = useState(value);
  const choices = [...new Set([...USUAL, first, value, most])].filter((hours) => hours <= most).sort((a, b) => a - b);
  return (
    <Field {...field}>
      {(control) => (
        <Select
          {...control}
          disabled={disabled}
          options={choices.map((hours) => ({ value: String(hours), label: formatHours(hours) }))}
          value={value}
          onChange={(hours) => onChange(Number(hours))}
        />
      )}
    </Field>
  );
}
