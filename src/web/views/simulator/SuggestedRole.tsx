import { Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { useRead } from '../../api/hooks.js';
import { formatMoment } from '../../format.js';
import { refOf } from '../../forms/UserInput.js';
import type { BindingRowFragment, SimulateQuery } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { WritersOnly } from '../../session/viewer.js';
import { Notice } from '../../ui/Notice.js';
import { AddExceptionDialog } from '../access/AddExceptionDialog.js';
import { EditExceptionDialog } from '../access/EditExceptionDialog.js';
import { useServer } from '../servers/server.js';
import type { Question } from './question.js';

const ScheduledException = graphql(`
  query ScheduledException($server: ID!, $user: UserRef!, $roleId: ID) {
    resourceServer(id: $server) {
      roleBindings(first: 1, user: $user, roleId: $roleId, status: SCHEDULED) {
        nodes {
          ...BindingRow
        }
      }
    }
  }
`);

interface Props {
  role: SimulateQuery['simulateAccess']['suggestedRole'];
  question: Question;
}

/** Its dialogs outlive the suggestion, which goes once the exception is saved, as they may have warnings to show. */
export function SuggestedRole({ role, question: { user, at } }: Props): ReactNode {
  const [roleId, setRoleId] = useState<string>();
  const [editing, setEditing] = useState<BindingRowFragment>();
  const isOffered = !!role && at === '';
  // A second exception for the same role would be refused.
  const variables = { server: useServer().id, user: refOf(user), roleId: role?.id };
  const query = useRead(ScheduledException, variables, { enabled: isOffered, fresh: true });
  const scheduled = query.data?.resourceServer?.roleBindings.nodes[0];
  return (
    <>
      {isOffered && !query.isPending && (
        <Notice tone="info">
          <div className="row">
            <span className="beside-action">
              The smallest role that would allow it is <strong>{role.name}</strong>.
              {scheduled?.startsAt && ` Their exception for it starts on ${formatMoment(scheduled.startsAt)}.`}
            </span>
            <WritersOnly>
              <Button size="1" color="indigo" onClick={() => (scheduled ? setEditing(scheduled) : setRoleId(role.id))}>
                {scheduled ? 'Edit exception' : 'Add exception'}
              </Button>
            </WritersOnly>
          </div>
        </Notice>
      )}
      {roleId && <AddExceptionDialog initial={{ user, roleId }} onClose={() => setRoleId(undefined)} />}
      {editing && <EditExceptionDialog binding={scheduled ?? editing} onClose={() => setEditing(undefined)} />}
    </>
  );
}
