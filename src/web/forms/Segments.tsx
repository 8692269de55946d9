import { SegmentedControl } from '@radix-ui/themes';
import type { ReactNode } from 'react';

interface Props<Key extends string> {
  label: string;
  options: Record<Key, string>;
  value: Key;
  onChange: (value: Key) => void;
}

/** A choice of two or three, all in sight. */
export function Segments<Key extends string>({ label, options, value, onChange }: Props<Key>): ReactNode {
  return (
    <SegmentedControl.Root aria-label={label} value={value} onValueChange={(key) => onChange(key as Key)}>
      {Object.entries<string>(options).map(([key, text]) => (
        <SegmentedControl.Item key={key} value={key} aria-label={text}>
          {text}
        </SegmentedControl.Item>
      ))}
    </SegmentedControl.Root>
  );
}
