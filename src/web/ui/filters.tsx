import { MagnifyingGlassIcon } from '@radix-ui/react-icons';
import { TextField } from '@radix-ui/themes';
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from 'react';
import { fromLocalInput } from '../format.js';
import { Select, type SelectOption } from '../forms/Select.js';
import { LONGEST_SEARCH, useSettled } from './hooks.js';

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

export function FilterSelect({ label, ...props }: Props & { options: SelectOption[] }): ReactNode {
  return <Select aria-label={label} blank={`Any ${label.toLowerCase()}`} {...props} />;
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

function DayFilter({ label, value, onChange }: Props): ReactNode {
  return (
    <TextField.Root
      className={value ? 'day' : 'day blank'}
      type="date"
      max="9999-12-30"
      aria-label={label}
      defaultValue={value}
      onChange={(event) => onChange(event.target.value)}
    >
      <TextField.Slot aria-hidden>{label}</TextField.Slot>
    </TextField.Root>
  );
}

/** A year that is still being typed reads as 0002, 0020 and so on. */
const momentOn = (day: string, time: string): string | null =>
  day >= '1000' ? fromLocalInput(`${day}T${time}`) : null;

type Days = Record<'from' | 'to', string>;

export function DayFilters({ days, onChange }: { days: Days; onChange: (patch: Partial<Days>) => void }): ReactNode {
  return (
    <>
      <DayFilter label="From" value={days.from} onChange={(from) => onChange({ from })} />
      <DayFilter label="To" value={days.to} onChange={(to) => onChange({ to })} />
    </>
  );
}

/** From the start of one day to the end of another, on the admin's own clock. */
export const momentsOf = ({ from, to }: Days): Record<keyof Days, string | null> => ({
  from: momentOn(from, '00:00'),
  to: momentOn(to, '24:00'),
});
