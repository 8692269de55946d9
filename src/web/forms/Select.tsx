import { ChevronDownIcon } from '@radix-ui/react-icons';
import { type ComponentProps, type ReactNode, useMemo } from 'react';

export interface SelectOption {
  value: string;
  label: string;
}

interface Props extends Omit<ComponentProps<'select'>, 'onChange'> {
  options: SelectOption[];
  /** The label of the empty value, if that may be chosen. */
  blank?: string;
  onChange: (value: string) => void;
}

/** The browser's own, which stays quick with thousands of options and suits a phone. */
export function Select({ options, blank, onChange, ...props }: Props): ReactNode {
  const items = useMemo(
    () =>
      options.map(({ value, label }) => (
        <option key={value} value={value}>
          {label}
        </option>
      )),
    [options],
  );
  return (
    <span className="select">
      <select {...props} onChange={(event) => onChange(event.target.value)}>
        {blank && <option value="">{blank}</option>}
        {items}
      </select>
      <ChevronDownIcon aria-hidden />
    </span>
  );
}
