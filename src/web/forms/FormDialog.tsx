import { Button } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { QuietButton } from '../ui/buttons.js';
import { Modal, type ModalProps } from '../ui/Modal.js';
import { ConflictNotice, type WriteState } from './ConflictNotice.js';
import { Form } from './Form.js';
import type { Draft } from './use-draft.js';

interface Props extends ModalProps {
  submit: string;
  onSubmit: () => void;
  write: WriteState;
  /** For an edit that someone else's may conflict with. */
  draft?: Draft<object>;
  danger?: boolean;
  disabled?: boolean;
}

export function FormDialog({ submit, onSubmit, write, draft, danger, disabled, children, ...modal }: Props): ReactNode {
  return (
    <Modal {...modal}>
      <Form onSubmit={onSubmit} error={write.error}>
        {children}
        <ConflictNotice write={write} draft={draft} />
        <div className="row end">
          <QuietButton onClick={modal.onClose}>Cancel</QuietButton>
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
