import type { ReactNode } from 'react';
import { Outlet, useMatch, useParams } from 'react-router';
import { useRead } from '../../api/hooks.js';
import type { ServerFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { PolicyBadge } from '../../ui/cells.js';
import { useLastKnown } from '../../ui/hooks.js';
import { Loaded } from '../../ui/Loaded.js';
import { NotFound } from '../../ui/NotFound.js';
import { Notice } from '../../ui/Notice.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { ObservingNotice } from '../calls/Enforcement.js';
import { ShowGuideButton } from '../guide/Guide.js';
import { ServerTabs } from './ServerTabs.js';
import { TABS } from './tabs.js';

const OneServer = graphql(`
  query OneServer($slug: ID!) {
    resourceServer(id: $slug) {
      ...Server
    }
  }
`);

function Frame({ found }: { found: ServerFragment | null | undefined }): ReactNode {
  const server = useLastKnown(found);
  const tab = useMatch('/servers/:slug/:tab/*')?.params.tab;
  if (!server) return <NotFound what="server" back="/servers" />;
  return (
    <>
      <PageHeader
        title={server.name}
        section={TABS.find(({ path }) => path === tab)?.label}
        badge={<PolicyBadge enabled={server.accessPolicy.enabled} />}
        lead={<code>{server.resourceUri}</code>}
        actions={<ShowGuideButton server={server} />}
      />
      <ServerTabs current={tab} />
      {!found && <Notice tone="warning">This server has just been deleted, or its slug has changed.</Notice>}
      {server.enforcement === 'OBSERVE' && <ObservingNotice server={server} />}
      <Outlet context={server} />
    </>
  );
}

export function ServerLayout(): ReactNode {
  const { slug = '' } = useParams();
  const query = useRead(OneServer, { slug }, { fresh: true });
  return <Loaded query={query}>{({ resourceServer }) => <Frame key={slug} found={resourceServer} />}</Loaded>;
}
