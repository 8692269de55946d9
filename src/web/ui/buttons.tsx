import { Pencil1Icon, PlusIcon, TrashIcon } from '@radix-ui/react-icons';
import { Button, type ButtonProps } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { WritersOnly } from '../session/viewer.js';

interface IconProps {
  label: string;
  /** Without it the button is disabled, but keeps the keyboard's focus. */
  onClick: (() => void) | undefined;
  danger?: boolean;
  children: ReactNode;
}

export function IconAction({ label, onClick, danger, children }: IconProps): ReactNode {
  return (
    <button
      type="button"
      className={danger ? 'icon-action danger' : 'icon-action'}
      aria-label={label}
      title={label}
      aria-disabled={!onClick}
      onClick={onClick}
    >
      {children}
    </button>
  );
}

export const QuietButton = (props: ButtonProps): ReactNode => (
  <Button type="button" variant="surface" color="gray" highContrast {...props} />
);

export function AddButton({ children, ...button }: ButtonProps): ReactNode {
  return (
    <WritersOnly>
      <Button {...button}>
        <PlusIcon aria-hidden /> {children}
      </Button>
    </WritersOnly>
  );
}

interface RowProps {
  /** Completes "Edit …" and "Delete …". */
  name: string;
  onEdit?: () => void;
  onDelete: () => void;
  deleteVerb?: string;
}

export function RowActions({ name, onEdit, onDelete, deleteVerb = 'Delete' }: RowProps): ReactNode {
  return (
    <WritersOnly>
      {onEdit && (
        <IconAction label={`Edit ${name}`} onClick={onEdit}>
          <Pencil1Icon />
        </IconAction>
      )}
      <IconAction label={`${deleteVerb} ${name}`} danger onClick={onDelete}>
        <TrashIcon />
      </IconAction>
    </WritersOnly>
  );
}
