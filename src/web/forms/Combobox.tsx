import { TextField } from '@radix-ui/themes';
import { type KeyboardEvent, type ReactNode, useEffect, useState } from 'react';
import type { ControlProps } from './Form.js';

export interface Suggestion {
  label: string;
  detail?: string | null;
  pick: () => void;
}

interface Props extends ControlProps {
  value: string;
  onChange: (text: string) => void;
  suggestions: Suggestion[];
  /** Takes Enter, and leaving the field, while there is text and no suggestion is marked. */
  onCommit?: () => void;
  placeholder?: string;
  required?: boolean;
}

/** Free text with suggestions, after the ARIA combobox pattern. */
export function Combobox({ onChange, suggestions, onCommit, ...input }: Props): ReactNode {
  const [wanted, setWanted] = useState(false);
  const [marked, setMarked] = useState(-1);
  const open = wanted && suggestions.length > 0;
  const markedId = open && suggestions[marked] ? `${input.id}-${marked}` : undefined;
  useEffect(() => {
    if (markedId) document.getElementById(markedId)?.scrollIntoView({ block: 'nearest' });
  }, [markedId]);

  function finish(action?: () => void): void {
    action?.();
    setWanted(false);
    setMarked(-1);
  }

  const commit = input.value ? onCommit : undefined;
  function onKeyDown(event: KeyboardEvent): void {
    const enter = markedId ? suggestions[marked]?.pick : commit;
    if (event.key === 'ArrowDown' || event.key === 'ArrowUp') {
      event.preventDefault();
      const last = suggestions.length - 1;
      setWanted(true);
      if (event.key === 'ArrowDown') setMarked(marked >= last ? 0 : marked + 1);
      else setMarked(marked <= 0 ? last : marked - 1);
    } else if (event.key === 'Enter') {
      if (enter) event.preventDefault();
      finish(enter);
    } else if (event.key === 'Escape') finish();
  }

  return (
    <div className="combobox">
      <TextField.Root
        {...input}
        role="combobox"
        aria-autocomplete="list"
        aria-expanded={open}
        aria-controls={open ? `${input.id}-list` : undefined}
        aria-activedescendant={markedId}
        spellCheck={false}
        autoComplete="off"
        autoCapitalize="none"
        onChange={(event) => {
          onChange(event.target.value);
          setWanted(true);
          setMarked(-1);
        }}
        onClick={() => setWanted(true)}
        onBlur={() => finish(commit)}
        onKeyDown={onKeyDown}
      />
      {open && (
        <ul
          id={`${input.id}-list`}
          role="listbox"
          aria-label="Suggestions"
          tabIndex={-1}
          onMouseDown={(event) => event.preventDefault()}
        >
          {suggestions.map(({ label, detail, pick }, index) => (
            <li
              key={index}
              id={`${input.id}-${index}`}
              role="option"
              aria-selected={index === marked}
              onClick={() => finish(pick)}
            >
              <span className="clip">{label}</span>
              {detail && <span className="small muted clip">{detail}</span>}
            </li>
          ))}
        </ul>
      )}
    </div>
  );
}
