import { Button } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { Modal } from './Modal.js';
import { Notice } from './Notice.js';

export function Warnings({ warnings }: { warnings: readonly string[] }): ReactNode {
  return warnings.map((warning) => (
    <Notice key={warning} tone="warning">
      {warning}
    </Notice>
  ));
}

interface Props {
  /** What was saved, such as "Exception added". */
  done: string;
  warnings?: readonly string[];
  wide?: boolean;
  /** A way to put it right. */
  action?: ReactNode;
  onClose: () => void;
  children?: ReactNode;
}

/** Takes the place of a dialog whose change was saved with warnings, and stays until it is dismissed. */
export function WarningsDialog({ done, warnings = [], action, children, ...modal }: Props): ReactNode {
  return (
    <Modal title={`${done}, with a warning`} lead="It is saved, but may not do what you meant." {...modal}>
      <div className="stack">
        <Warnings warnings={warnings} />
        {children}
        <div className="row end">
          {action}
          <Button onClick={modal.onClose}>Understood</Button>
        </div>
      </div>
    </Modal>
  );
}
