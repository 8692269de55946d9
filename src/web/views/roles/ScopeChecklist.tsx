import { type ReactNode, useState } from 'react';
import { count } from '../../format.js';
import { CheckInput } from '../../forms/inputs.js';
import { Prose } from '../../ui/DataTable.js';
import { SearchBox } from '../../ui/filters.js';
import { Loaded } from '../../ui/Loaded.js';
import { Names } from '../../ui/Names.js';
import { NO_MATCHES } from '../../ui/PagedTable.js';
import { Pager } from '../../ui/Pager.js';
import { Panel } from '../../ui/Panel.js';
import { NO_SCOPES, useScopes } from '../scopes/scopes.js';

interface Props {
  value: string[];
  /** Without it the list is read-only. */
  onChange?: (scopes: string[]) => void;
}

export function ScopeChecklist({ value, onChange }: Props): ReactNode {
  const [search, setSearch] = useState('');
  const pages = useScopes(search, 36);
  const chosen = new Set(value);
  const toggle = (name: string): void =>
    onChange?.(chosen.has(name) ? value.filter((kept) => kept !== name) : [...value, name].sort());
  // Below the list, so that ticking a box does not move it.
  const summary = (search || pages.next || pages.previous) && value.length > 0 && (
    <div className="chosen-scopes">
      <Names names={value} limit={20} onRemove={onChange && toggle} />
    </div>
  );
  return (
    <Panel title="Scopes" lead={`${count(value.length, 'scope')} chosen. Each brings those that it implies.`} flush>
      <div className="toolbar">
        <SearchBox label="Search scopes" value={search} onChange={setSearch} />
      </div>
      <Loaded query={pages.query}>
        {() => {
          if (pages.rows.length === 0) return search ? NO_MATCHES : NO_SCOPES;
          return (
            <div className="scope-list">
              {pages.rows.map(({ name, description, implies }) => (
                <CheckInput
                  key={name}
                  label={<code>{name}</code>}
                  hint={
                    <>
                      <Prose text={description} />
                      {implies.length > 0 && <Prose text={`Implies ${implies.join(', ')}`} />}
                    </>
                  }
                  checked={chosen.has(name)}
                  disabled={!onChange}
                  onChange={() => toggle(name)}
                />
              ))}
            </div>
          );
        }}
      </Loaded>
      {summary}
      <Pager pages={pages} noun="scopes" />
    </Panel>
  );
}
