import { Cross2Icon } from '@radix-ui/react-icons';
import { Fragment, type ReactNode, useState } from 'react';
import { formatNumber } from '../format.js';

const MORE_AT_ONCE = 200;

interface Props {
  names: readonly string[];
  /** How many show before "more" is pressed. */
  limit?: number;
  color?: 'gray' | 'green' | 'red' | 'amber';
  none?: string;
  onRemove?: (name: string) => void;
}

/** Scopes or tools as chips. A list may have 20,000, so it opens a part at a time. */
export function Names({ names, limit = 12, color = 'gray', none = 'None', onRemove }: Props): ReactNode {
  const [shown, setShown] = useState(limit);
  if (names.length === 0) return none && <span className="muted">{none}</span>;
  return (
    <span className="chips">
      {names.slice(0, shown).map((name) => (
        <code key={name} className="chip" data-accent-color={color}>
          {name}
          {onRemove && (
            <button type="button" aria-label={`Remove ${name}`} onClick={() => onRemove(name)}>
              <Cross2Icon />
            </button>
          )}
        </code>
      ))}
      {names.length > shown && (
        <button type="button" className="text-button small" onClick={() => setShown(shown + MORE_AT_ONCE)}>
          +{formatNumber(names.length - shown)} more
        </button>
      )}
    </span>
  );
}

/** A phone wraps a long name between its words. */
export const withBreaks = (name: string): ReactNode =>
  name.split(/(?<=_)/).flatMap((word, index) => [word, <wbr key={index} />]);

/** A tool's alternatives: any one opens it, held in full. */
export function Alternatives({ requires }: { requires: string[][] }): ReactNode {
  return (
    <span className="chips">
      {requires.map((alternative, index) => (
        <Fragment key={index}>
          {index > 0 && <span className="small muted">or</span>}
          <code className="chip" data-accent-color="gray">
            {alternative.join(' + ')}
          </code>
        </Fragment>
      ))}
    </span>
  );
}
