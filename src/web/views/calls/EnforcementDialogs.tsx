import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useWrite } from '../../api/hooks.js';
import { type Pages, usePages } from '../../api/use-pages.js';
import { countPeople, formatNumber } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import type { ServerFragment, WouldBeRefusedQuery } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { serverPath } from '../../paths.js';
import { useCanWrite } from '../../session/viewer.js';
import { DataTable } from '../../ui/DataTable.js';
import { Loaded } from '../../ui/Loaded.js';
import { InfoDialog } from '../../ui/Modal.js';
import { Names } from '../../ui/Names.js';
import { Notice } from '../../ui/Notice.js';
import { Pager } from '../../ui/Pager.js';
import { closeWith } from '../../ui/Toasts.js';
import { CallerCell, LastUse } from './cells.js';
import { LogGaps, useCallLog } from './log-status.js';

const SetEnforcement = graphql(`
  mutation SetEnforcement($id: ID!, $enforcement: Enforcement!) {
    updateResourceServer(input: { id: $id, enforcement: $enforcement }) {
      id
    }
  }
`);
const WouldBeRefused = graphql(`
  query WouldBeRefused($id: ID!, $first: Int!, $after: String) {
    resourceServer(id: $id) {
      wouldBeRefused(first: $first, after: $after) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          subject
          calls
          tools
          lastAt
          user {
            ...Person
          }
        }
      }
    }
  }
`);

interface Props {
  server: ServerFragment;
  onClose: () => void;
}

export function ObserveDialog({ server: { id }, onClose }: Props): ReactNode {
  const write = useWrite(SetEnforcement, closeWith('The server now observes', onClose));
  return (
    <FormDialog
      title="Only observe this server?"
      lead="Anyone with a valid token can then call every tool, whatever their role."
      submit="Observe"
      danger
      write={write}
      onSubmit={() => write.mutate({ id, enforcement: 'OBSERVE' })}
      onClose={onClose}
    >
      <ul className="consequences">
        <li>A call that the policy denies goes through, and is logged as observed, with the real reason.</li>
        <li>Suspended users are still refused, and tokens are still verified.</li>
        <li>The simulator still gives the policy’s verdict.</li>
      </ul>
      <LogGaps>The log may not keep up with this server’s calls.</LogGaps>
    </FormDialog>
  );
}

type People = Pages<NonNullable<WouldBeRefusedQuery['resourceServer']>['wouldBeRefused']['nodes'][number]>;

function Refused({ people, server }: { people: People; server: ServerFragment }): ReactNode {
  const isLogged = useCallLog()?.days !== 0;
  if (!people.total)
    return isLogged && <Notice tone="success">No one made an observed call that the policy still denies.</Notice>;
  return (
    <>
      <Notice tone="warning">
        <strong>{countPeople(people.total)} would be refused.</strong> The policy still denies these calls, which went
        through while the server observed.
      </Notice>
      <div className="boxed">
        <DataTable
          label="Who would be refused"
          busy={people.query.isPlaceholderData}
          rows={people.rows.map((row) => ({ ...row, id: row.subject }))}
          columns={[
            { title: 'User', kind: 'lead', cell: (row) => <CallerCell {...row} server={server} newTab /> },
            { title: 'Tools', cell: ({ tools }) => <Names names={tools} limit={3} /> },
            {
              title: 'Calls',
              kind: 'nowrap',
              cell: ({ subject, calls }) => (
                <Link to={serverPath(server.slug, 'calls', { subject, outcome: 'observed' })} target="_blank">
                  {formatNumber(calls)}
                </Link>
              ),
            },
            { title: 'Last', kind: 'nowrap', cell: ({ lastAt }) => <LastUse at={lastAt} /> },
          ]}
        />
        <Pager pages={people} noun="people" />
      </div>
    </>
  );
}

/** An auditor gets the list alone. */
export function EnforceDialog({ server, onClose }: Props): ReactNode {
  const { id } = server;
  const people = usePages(WouldBeRefused, { id, first: 10 }, (result) => result.resourceServer?.wouldBeRefused, {
    fresh: true,
    slow: true,
  });
  const write = useWrite(SetEnforcement, closeWith('The server now enforces', onClose));
  const list = (
    <>
      <LogGaps>Someone may be missing from this list.</LogGaps>
      <Loaded query={people.query}>{() => <Refused people={people} server={server} />}</Loaded>
    </>
  );
  if (!useCanWrite())
    return (
      <InfoDialog title="Who would be refused" lead="If this server enforced its policy." wide onClose={onClose}>
        {list}
      </InfoDialog>
    );
  return (
    <FormDialog
      title="Enforce the policy?"
      lead="Calls that it denies are refused from then on."
      submit="Enforce"
      wide
      disabled={people.query.isPending}
      write={write}
      onSubmit={() => write.mutate({ id, enforcement: 'ENFORCE' })}
      onClose={onClose}
    >
      {list}
    </FormDialog>
  );
}
