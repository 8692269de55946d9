import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { formatNumber } from '../../format.js';
import { graphql } from '../../generated/index.js';
import { serverPath } from '../../paths.js';
import { Time } from '../../ui/cells.js';
import { Loaded } from '../../ui/Loaded.js';
import { Names } from '../../ui/Names.js';
import { Fact } from '../../ui/Panel.js';
import { useCallLog } from '../calls/log-status.js';

const RefusedCallsOfUser = graphql(`
  query RefusedCallsOfUser($server: ID!, $subject: String!) {
    resourceServer(id: $server) {
      calls(first: 5, user: { subject: $subject }, allowed: false) {
        totalCount
        nodes {
          id
          tool
          occurredAt
        }
      }
    }
  }
`);

interface Props {
  server: string;
  subject: string;
  /** The tools that the request would open. */
  opens: readonly string[];
}

export function RefusedCalls({ server, subject, opens }: Props): ReactNode {
  const isOff = useCallLog()?.days === 0;
  const query = useRead(RefusedCallsOfUser, { server, subject }, { fresh: true });
  const { nodes = [], totalCount = 0 } = query.data?.resourceServer?.calls ?? {};
  return (
    <Fact label="Their refused calls on this server">
      <Loaded query={query}>
        {() => (
          <ul>
            {nodes.length === 0 && <li className="muted">{isOff ? 'The call log is off.' : 'None logged'}</li>}
            {nodes.map(({ id, tool, occurredAt }) => (
              <li key={id} className="refused-call">
                <Names names={[tool]} />
                <span className="small muted">
                  <Time at={occurredAt} withClock />
                  {!opens.includes(tool) && ' · not opened by this role'}
                </span>
              </li>
            ))}
            {totalCount > nodes.length && (
              <li className="small">
                <Link target="_blank" to={serverPath(server, 'calls', { subject, outcome: 'refused' })}>
                  All {formatNumber(totalCount)} refused calls
                </Link>
              </li>
            )}
          </ul>
        )}
      </Loaded>
    </Fact>
  );
}
