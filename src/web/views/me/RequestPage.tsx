import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useRead } from '../../api/hooks.js';
import { formatHours, formatMoment, quote } from '../../format.js';
import type { RequestChoicesQuery, RequestRowFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { requestPath } from '../../paths.js';
import { useRole } from '../../session/viewer.js';
import { useFilters } from '../../ui/hooks.js';
import { Loaded } from '../../ui/Loaded.js';
import { Notice } from '../../ui/Notice.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { AskForm } from './AskForm.js';
import { WithdrawButton } from './MyRequests.js';

const RequestChoices = graphql(`
  query RequestChoices($server: ID!, $tool: String) {
    myAccess(first: 1, resourceServerId: $server) {
      nodes {
        slug
        name
        tools
        roles {
          name
          expiresAt
        }
        requestableRoles(tool: $tool) {
          ...Offer
        }
      }
    }
    accessRequests(first: 100, mine: true) {
      nodes {
        ...RequestRow
      }
    }
  }
`);

type Server = RequestChoicesQuery['myAccess']['nodes'][number];

function EarlierRequest({ request }: { request: RequestRowFragment }): ReactNode {
  const { id, status, roleName, hours, createdAt, note } = request;
  const asked = `You asked for ${quote(roleName)} for ${formatHours(hours)} on ${formatMoment(createdAt)}.`;
  if (status === 'OPEN') {
    return (
      <Notice tone="info" action={<WithdrawButton id={id} />}>
        {asked} <strong>It is waiting for an answer</strong>, which will show here.
      </Notice>
    );
  }
  return (
    <Notice tone="warning">
      {asked} <strong>It was declined.</strong> {note && <p className="own-words">{note}</p>}
    </Notice>
  );
}

function Choices({
  server,
  tool,
  requests,
}: {
  server: Server;
  tool: string;
  requests: RequestRowFragment[];
}): ReactNode {
  const isAuditor = useRole() === 'AUDITOR';
  if (server.tools.includes(tool)) {
    return (
      <Notice tone="success">
        <strong>
          You can use <code>{tool}</code> now.
        </strong>{' '}
        Try the call again. <Link to="/me">My access</Link> shows for how long.
      </Notice>
    );
  }
  const hasForGood = (role: string): boolean => server.roles.some(({ name, expiresAt }) => name === role && !expiresAt);
  const offers = server.requestableRoles.filter(({ name }) => !hasForGood(name));
  if (offers.length === 0) {
    return tool ? (
      <Notice tone="info">
        No role that you can ask for opens that tool. Ask an administrator, or{' '}
        <Link to={requestPath(server.slug)}>see what else you can ask for</Link>.
      </Notice>
    ) : (
      <Notice tone="info">There is no further role that you can ask for on this server.</Notice>
    );
  }
  if (isAuditor) return <Notice tone="info">An auditor changes nothing, so ask an administrator for the role.</Notice>;
  const latest = offers.flatMap(
    ({ name }) => requests.find((one) => one.resourceServerSlug === server.slug && one.roleName === name) ?? [],
  );
  const open = latest.filter(({ status }) => status === 'OPEN');
  // One open request is enough for a tool.
  const left = tool && open.length > 0 ? [] : offers.filter(({ name }) => !open.some((one) => one.roleName === name));
  return (
    <>
      {[...open, ...latest.filter(({ status }) => status === 'DECLINED')].map((request) => (
        <EarlierRequest key={request.id} request={request} />
      ))}
      <AskForm server={server.slug} offers={left} />
    </>
  );
}

/** Where the link in a refusal leads. Anyone can write such a link, so the tool is named only if the catalog has it. */
export function RequestPage(): ReactNode {
  const [{ server: reference, tool }] = useFilters('server', 'tool');
  const query = useRead(RequestChoices, { server: reference, tool: tool || null }, { fresh: true, live: true });
  const server = query.data?.myAccess.nodes[0];
  const isKnown = tool !== '' && !!server && (server.requestableRoles.length > 0 || server.tools.includes(tool));
  return (
    <div className="stack narrow">
      <PageHeader
        title="Ask for access"
        lead={
          server &&
          (isKnown ? (
            <>
              To use <code>{tool}</code> on {server.name}.
            </>
          ) : (
            `A further role on ${server.name}, for a limited time.`
          ))
        }
      />
      <Loaded query={query}>
        {({ accessRequests }) =>
          server ? (
            <Choices server={server} tool={tool} requests={accessRequests.nodes} />
          ) : (
            <Notice tone="info">
              The link names no server on which you can ask for a role. <Link to="/me">My access</Link> lists those on
              which you can.
            </Notice>
          )
        }
      </Loaded>
    </div>
  );
}
