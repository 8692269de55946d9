import { Checkbox } from '@radix-ui/themes';
import { useState } from 'react';
import type { Column } from '../../ui/DataTable.js';

interface Selection {
  names: string[];
  column: Column<{ name: string }>;
  clear: () => void;
}

/** A column of checkboxes. What is ticked stays so across pages and searches. */
export function useSelection(rows: { name: string }[]): Selection {
  const [names, setNames] = useState<string[]>([]);
  const page = rows.map(({ name }) => name);
  const ticked = page.filter((name) => names.includes(name)).length;
  const change = (these: string[]) => (checked: boolean | string) =>
    setNames([...names.filter((name) => !these.includes(name)), ...(checked === true ? these : [])]);
  return {
    names,
    clear: () => setNames([]),
    column: {
      title: 'Select',
      kind: 'select',
      header: (
        <Checkbox
          aria-label="Select this page"
          checked={ticked === page.length || (ticked > 0 && 'indeterminate')}
          onCheckedChange={change(page)}
        />
      ),
      cell: ({ name }) => (
        <Checkbox aria-label={`Select ${name}`} checked={names.includes(name)} onCheckedChange={change([name])} />
      ),
    },
  };
}
