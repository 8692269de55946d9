import { Button } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { type BlockerFunction, NavigationType, useBeforeUnload, useBlocker } from 'react-router';
import { AFTER_SAVING, hasUnsaved } from '../forms/unsaved.js';
import { QuietButton } from '../ui/buttons.js';
import { Modal } from '../ui/Modal.js';

export function LeaveDialog({ onStay, onLeave }: { onStay: () => void; onLeave: () => void }): ReactNode {
  return (
    <Modal
      title="Leave without saving?"
      lead="Your edits on this page are not saved, and will be lost."
      onClose={onStay}
    >
      <div className="row end">
        <QuietButton onClick={onStay}>Keep editing</QuietButton>
        <Button color="red" onClick={onLeave}>
          Discard and leave
        </Button>
      </div>
    </Modal>
  );
}

/** A filter changes only the query, and keeps the page's forms. An entry of the history keeps its state for good. */
const losesEdits: BlockerFunction = ({ currentLocation, nextLocation, historyAction }) =>
  hasUnsaved() &&
  currentLocation.pathname !== nextLocation.pathname &&
  (historyAction === NavigationType.Pop || nextLocation.state !== AFTER_SAVING.state);

function askBeforeUnload(event: BeforeUnloadEvent): void {
  if (hasUnsaved()) event.preventDefault();
}

/** The router takes only one blocker, so this one serves every form. */
export function LeaveGuard(): ReactNode {
  const blocker = useBlocker(losesEdits);
  useBeforeUnload(askBeforeUnload);
  return blocker.state === 'blocked' && <LeaveDialog onStay={blocker.reset} onLeave={blocker.proceed} />;
}
