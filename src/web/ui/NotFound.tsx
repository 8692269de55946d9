import { QuestionMarkIcon } from '@radix-ui/react-icons';
import { Button } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { EmptyState } from './EmptyState.js';

export function NotFound({ what, back }: { what: string; back: string }): ReactNode {
  const action = (
    <Button asChild variant="surface" color="gray">
      <Link to={back}>Back to the list</Link>
    </Button>
  );
  return (
    <div className="panel">
      <EmptyState icon={<QuestionMarkIcon />} title={`There is no such ${what}`} action={action}>
        It may have been renamed or deleted, or the address may be mistyped.
      </EmptyState>
    </div>
  );
}
