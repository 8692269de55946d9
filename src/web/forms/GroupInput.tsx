import type { ReactNode } from 'react';
import { useRead } from '../api/hooks.js';
import { count } from '../format.js';
import { graphql } from '../generated/index.js';
import { useSearch } from '../ui/hooks.js';
import { Combobox } from './Combobox.js';
import { Field } from './Form.js';

const SuggestGroups = graphql(`
  query SuggestGroups($search: String) {
    groups(search: $search, first: 6) {
      nodes {
        name
        externalId
        memberCount
      }
    }
  }
`);

/** Picks a group that a login has named, or takes the name of one that none has yet. */
export function GroupInput({ value, onChange }: { value: string; onChange: (group: string) => void }): ReactNode {
  const search = useSearch(value);
  const groups = useRead(SuggestGroups, { search }, { smooth: true }).data?.groups.nodes ?? [];
  const suggestions = groups.map(({ name, externalId, memberCount }) => ({
    label: name,
    detail: [count(memberCount, 'member'), externalId].filter(Boolean).join(' · '),
    pick: () => onChange(name),
  }));
  return (
    <Field label="Group" name="group" hint="Pick one that has been seen, or type it exactly as your provider sends it.">
      {(control) => (
        <Combobox
          {...control}
          required
          placeholder="Name or ID"
          value={value}
          onChange={onChange}
          suggestions={suggestions}
        />
      )}
    </Field>
  );
}
