import { Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import type { SimulateQuery } from '../../generated/graphql.js';
import { WritersOnly } from '../../session/viewer.js';
import { Notice } from '../../ui/Notice.js';
import { AddExceptionDialog } from '../access/AddExceptionDialog.js';
import type { Question } from './question.js';

interface Props {
  role: SimulateQuery['simulateAccess']['suggestedRole'];
  question: Question;
}

/** Its dialog outlives the suggestion, which goes once the exception is saved, as it may have warnings to show. */
export function SuggestedRole({ role, question: { user, at } }: Props): ReactNode {
  const [roleId, setRoleId] = useState<string>();
  return (
    <>
      {role && at === '' && (
        <Notice tone="info">
          <div className="row">
            <span className="beside-action">
              The smallest role that would allow it is <strong>{role.name}</strong>.
            </span>
            <WritersOnly>
              <Button size="1" color="indigo" onClick={() => setRoleId(role.id)}>
                Add exception
              </Button>
            </WritersOnly>
          </div>
        </Notice>
      )}
      {roleId && <AddExceptionDialog initial={{ user, roleId }} onClose={() => setRoleId(undefined)} />}
    </>
  );
}
