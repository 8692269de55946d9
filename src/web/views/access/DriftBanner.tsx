import { Cross2Icon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useWrite } from '../../api/hooks.js';
import { usePages } from '../../api/use-pages.js';
import { count } from '../../format.js';
import type { DriftEvent } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { serverPath } from '../../paths.js';
import { WritersOnly } from '../../session/viewer.js';
import { IconAction } from '../../ui/buttons.js';
import { Time } from '../../ui/cells.js';
import { ErrorNotice, Notice } from '../../ui/Notice.js';
import { Pager } from '../../ui/Pager.js';
import { useServer } from '../servers/server.js';
import { CompareButton } from '../tools/Report.js';

const Drift = graphql(`
  query Drift($server: ID!, $first: Int!, $after: String) {
    resourceServer(id: $server) {
      driftEvents(first: $first, after: $after) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          id
          type
          message
          before
          after
          actor
          occurredAt
        }
      }
    }
  }
`);
const DismissDrift = graphql(`
  mutation DismissDrift($id: ID!) {
    dismissDriftEvent(id: $id) {
      id
    }
  }
`);
const DismissAllDrift = graphql(`
  mutation DismissAllDrift($server: ID!) {
    dismissAllDriftEvents(resourceServerId: $server)
  }
`);

function ToolLink({ type, before, after }: Pick<DriftEvent, 'type' | 'before' | 'after'>): ReactNode {
  const { slug } = useServer();
  if (before && after) return <CompareButton before={before} after={after} />;
  return type.startsWith('tool_') && <Link to={serverPath(slug, 'tools')}>See the tools</Link>;
}

export function DriftBanner(): ReactNode {
  const server = useServer().id;
  const pages = usePages(Drift, { server, first: 4 }, (result) => result.resourceServer?.driftEvents);
  const [dismiss, dismissAll] = [useWrite(DismissDrift), useWrite(DismissAllDrift)];
  const { rows, total = 0 } = pages;
  if (rows.length === 0) return <ErrorNotice error={pages.query.error} />;
  return (
    <section className="drift stack" aria-label="Drift">
      <Notice tone="warning">
        <div className="row">
          <strong className="grow">{count(total, 'change')} to review</strong>
          <WritersOnly>
            {total > 1 && (
              <button className="text-button" onClick={() => dismissAll.mutate({ server })}>
                Dismiss all
              </button>
            )}
          </WritersOnly>
        </div>
        <ul>
          {rows.map(({ id, message, actor, occurredAt, ...event }) => (
            <li key={id}>
              <span className="grow">
                {message} <ToolLink {...event} />{' '}
                <span className="small muted">
                  {actor}, <Time at={occurredAt} withClock />
                </span>
              </span>
              <WritersOnly>
                <IconAction label={`Dismiss: ${message}`} onClick={() => dismiss.mutate({ id })}>
                  <Cross2Icon />
                </IconAction>
              </WritersOnly>
            </li>
          ))}
        </ul>
        <Pager pages={pages} noun="changes" />
      </Notice>
      <ErrorNotice error={dismiss.error ?? dismissAll.error} />
    </section>
  );
}
