import { type ReactNode, useState } from 'react';
import type { SavedBindingFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { QuietButton } from '../../ui/buttons.js';
import { WarningsDialog } from '../../ui/Warnings.js';
import { isWaiting, MoveExceptionDialog } from './MoveExceptionDialog.js';

graphql(`
  fragment SavedBinding on RoleBinding {
    ...BindingRow
    warnings
    resourceServer {
      id
    }
  }
`);

interface Props {
  done: string;
  binding: SavedBindingFragment;
  onClose: () => void;
}

export function BindingWarnings({ done, binding, onClose }: Props): ReactNode {
  const [moving, setMoving] = useState(false);
  if (moving) return <MoveExceptionDialog binding={binding} server={binding.resourceServer.id} onClose={onClose} />;
  const move = isWaiting(binding) && <QuietButton onClick={() => setMoving(true)}>Move to a user</QuietButton>;
  return <WarningsDialog done={done} warnings={binding.warnings} action={move} onClose={onClose} />;
}
