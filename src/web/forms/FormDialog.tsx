import { Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { QuietButton } from '../ui/buttons.js';
import { Modal, type ModalProps } from '../ui/Modal.js';
import { ConflictNotice, type WriteState } from './ConflictNotice.js';
import { Form } from './Form.js';
import { useUnsaved } from './unsaved.js';
import type { Draft } from './use-draft.js';

interface Props extends ModalProps {
  submit: string;
  onSubmit: () => void;
  write: WriteState;
  /** For an edit that someone else's may conflict with. */
  draft?: Draft<object>;
  /** Whether leaving the page would lose input. Left out, the draft says so, or else any change to a field. */
  unsaved?: boolean;
  /** The answer may carry warnings, so the dialog does not close while it is awaited. */
  mayWarn?: boolean;
  danger?: boolean;
  disabled?: boolean;
}

export function FormDialog(props: Props): ReactNode {
  const { submit, onSubmit, write, draft, unsaved, mayWarn, danger, disabled, children, ...modal } = props;
  const [touched, setTouched] = useState(false);
  const held = mayWarn === true && write.isPending;
  useUnsaved(held || (unsaved ?? draft?.dirty ?? touched));
  return (
    <Modal {...modal} onClose={() => held || modal.onClose()}>
      <Form onSubmit={onSubmit} onChange={() => setTouched(true)} error={write.error}>
        {children}
        <ConflictNotice write={write} draft={draft} />
        <div className="row end">
          <QuietButton disabled={held} onClick={modal.onClose}>
            Cancel
          </QuietButton>
          <Button
            color={danger ? 'red' : undefined}
            loading={write.isPending}
            disabled={write.isPending || disabled || draft?.overtaken}
          >
            {submit}
          </Button>
        </div>
      </Form>
    </Modal>
  );
}
