import { MagnifyingGlassIcon } from '@radix-ui/react-icons';
import { TextField } from '@radix-ui/themes';
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from 'react';
import { Select, type SelectOption } from '../forms/Select.js';
import { useSettled } from './hooks.js';

const LONGEST_SEARCH = 255;

interface Props {
  label: string;
  value: string;
  onChange: (value: string) => void;
}

/** It reports once typing pauses. */
export function SearchBox({ label, value, onChange }: Props): ReactNode {
  const [text, setText] = useState(value);
  const settled = useSettled(text);
  const reported = useRef(value);
  const report = useEffectEvent(onChange);
  useEffect(() => {
    if (settled !== reported.current) report((reported.current = settled));
  }, [settled]);
  useEffect(() => {
    if (value !== reported.current) setText((reported.current = value));
  }, [value]);
  return (
    <TextField.Root
      className="search"
      type="search"
      aria-label={label}
      placeholder={label}
      maxLength={LONGEST_SEARCH}
      value={text}
      onChange={(event) => setText(event.target.value)}
      // Inside a form, Enter would save it.
      onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
    >
      <TextField.Slot>
        <MagnifyingGlassIcon aria-hidden />
      </TextField.Slot>
    </TextField.Root>
  );
}

export function FilterSelect({ label, options, ...props }: Props & { options: SelectOption[] }): ReactNode {
  return <Select aria-label={label} blank={`Any ${label.toLowerCase()}`} options={options} {...props} />;
}

export const optionsOf = (labels: Record<string, string>): SelectOption[] =>
  Object.entries(labels).map(([value, label]) => ({ value, label }));

const SUSPENDED = { yes: 'Suspended', no: 'Not suspended' };

export function SuspendedFilter(props: Omit<Props, 'label'>): ReactNode {
  return <FilterSelect label="Standing" options={optionsOf(SUSPENDED)} {...props} />;
}

export const suspendedOf = (value: string): boolean | undefined => oneOf(SUSPENDED, value) && value === 'yes';

/** A filter from the URL, if it is one of those on offer. */
export const oneOf = <Key extends string>(labels: Record<Key, string>, value: string): Key | undefined =>
  Object.hasOwn(labels, value) ? (value as Key) : undefined;
