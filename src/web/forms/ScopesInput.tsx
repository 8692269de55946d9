import { type ReactNode, useState } from 'react';
import { useRead } from '../api/hooks.js';
import { graphql } from '../generated/index.js';
import { useSearch } from '../ui/hooks.js';
import { Names } from '../ui/Names.js';
import { Combobox } from './Combobox.js';
import { Field, type FieldProps } from './Form.js';

const SuggestScopes = graphql(`
  query SuggestScopes($server: ID!, $search: String) {
    resourceServer(id: $server) {
      scopes(search: $search, first: 50) {
        nodes {
          name
          description
        }
      }
    }
  }
`);

interface Props extends FieldProps {
  server: string;
  value: string[];
  onChange: (scopes: string[]) => void;
}

/** A set of a server's scopes: picked, typed, or pasted with spaces between them. */
export function ScopesInput({ server, value, onChange, ...field }: Props): ReactNode {
  const [text, setText] = useState('');
  const found = useRead(SuggestScopes, { server, search: useSearch(text) }, { smooth: true });
  function add(...names: string[]): void {
    onChange([...new Set([...value, ...names.filter(Boolean)])].sort());
    setText('');
  }
  const suggestions = (found.data?.resourceServer?.scopes.nodes ?? [])
    .filter(({ name }) => !value.includes(name))
    .map(({ name, description }) => ({ label: name, detail: description, pick: () => add(name) }));
  return (
    <Field {...field}>
      {(control) => (
        <>
          <Combobox
            {...control}
            placeholder="Add a scope"
            value={text}
            onChange={setText}
            onCommit={() => add(...text.split(/\s+/))}
            suggestions={suggestions}
          />
          <Names
            names={value}
            limit={40}
            none=""
            onRemove={(name) => onChange(value.filter((kept) => kept !== name))}
          />
        </>
      )}
    </Field>
  );
}
