import { Dialog } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { QuietButton } from './buttons.js';

export interface ModalProps {
  title: string;
  lead: ReactNode;
  wide?: boolean;
  onClose: () => void;
  children?: ReactNode;
}

/** Open while it is mounted. A click beside it does not close it, so that a slip loses no typing. */
export function Modal({ title, lead, wide, onClose, children }: ModalProps): ReactNode {
  const [opener] = useState(document.activeElement);
  return (
    <Dialog.Root open onOpenChange={onClose}>
      <Dialog.Content
        className={wide ? 'dialog wide' : 'dialog'}
        align="start"
        onInteractOutside={(event) => event.preventDefault()}
        // Escape closes an open list of suggestions first.
        onEscapeKeyDown={(event) => document.activeElement?.ariaExpanded === 'true' && event.preventDefault()}
        onCloseAutoFocus={() => {
          const target = opener?.isConnected ? opener : document.getElementById('content');
          if (target instanceof HTMLElement) target.focus({ preventScroll: true });
        }}
      >
        <Dialog.Title size="4">{title}</Dialog.Title>
        <Dialog.Description className="muted dialog-lead" size="2">
          {lead}
        </Dialog.Description>
        {children}
      </Dialog.Content>
    </Dialog.Root>
  );
}

/** For what is only read. */
export function InfoDialog({ children, ...modal }: ModalProps): ReactNode {
  return (
    <Modal {...modal}>
      <div className="stack">
        {children}
        <div className="row end">
          <QuietButton onClick={modal.onClose}>Close</QuietButton>
        </div>
      </div>
    </Modal>
  );
}
