import { Button } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { formatValue, inWords } from '../format.js';
import { QuietButton } from '../ui/buttons.js';
import { Prose } from '../ui/DataTable.js';
import { ErrorNotice, Notice } from '../ui/Notice.js';
import { useUnsaved } from './unsaved.js';
import type { Draft } from './use-draft.js';

export interface WriteState {
  error: Error | null;
  isPending: boolean;
  reset: () => void;
}

interface Props {
  write: WriteState;
  draft?: Draft<object>;
  /** Words for a value that means nothing as it stands, such as an ID. */
  describe?: (field: string, value: unknown) => unknown;
}

/** What stands in the way of saving: someone else's edit, or else the server's refusal. */
export function ConflictNotice({ write, draft, describe = (_, value) => value }: Props): ReactNode {
  if (!draft?.overtaken || write.isPending) return <ErrorNotice error={write.error} />;
  const resolve = (choice: () => void) => (): void => {
    choice();
    write.reset();
  };
  return (
    <Notice tone="warning" urgent>
      <strong>Someone else changed this while you were editing.</strong> Your edits are still here, and not saved.
      <ul className="conflict">
        {draft.theirs.map(([field, value]) => (
          <li key={field}>
            <Prose text={`They set ${inWords(field)} to: ${formatValue(describe(field, value))}`} />
          </li>
        ))}
      </ul>
      <div className="row">
        <QuietButton size="1" onClick={resolve(draft.keep)}>
          Keep my edits
        </QuietButton>
        <QuietButton size="1" onClick={resolve(draft.discard)}>
          Use theirs
        </QuietButton>
      </div>
    </Notice>
  );
}

interface SaveProps extends Props {
  draft: Draft<object>;
  submit?: string;
  blocked?: boolean;
  /** A blank form shows its button before there are edits. */
  isNew?: boolean;
}

/** The end of a form that is edited in place. */
export function SaveBar({ draft, write, submit = 'Save changes', blocked, isNew, describe }: SaveProps): ReactNode {
  useUnsaved(draft.dirty);
  return (
    <>
      <ConflictNotice {...{ write, draft, describe }} />
      {!draft.dirty && isNew && (
        <div className="row end">
          <Button>{submit}</Button>
        </div>
      )}
      {draft.dirty && (
        <div className="row end save-bar">
          <span className="small muted grow">Not saved</span>
          <QuietButton
            onClick={() => {
              draft.discard();
              write.reset();
            }}
          >
            Discard
          </QuietButton>
          <Button loading={write.isPending} disabled={write.isPending || blocked || draft.overtaken}>
            {submit}
          </Button>
        </div>
      )}
    </>
  );
}
