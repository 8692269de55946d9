import type { MembershipRowFragment, MembershipSource } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { ServerLink, Time } from '../../ui/cells.js';
import type { Column } from '../../ui/DataTable.js';

graphql(`
  fragment MembershipRow on GroupMembership {
    id
    source
    since
    resourceServer {
      slug
      name
    }
  }
`);

const SOURCES: Record<MembershipSource, string> = {
  LOGIN: "The provider's hook",
  TOKEN: 'Their newest token',
  SCIM: 'The directory',
};

/** What every table of memberships shows after its user or group. */
export const MEMBERSHIP_COLUMNS: Column<MembershipRowFragment>[] = [
  {
    title: 'Applies to',
    cell: ({ resourceServer }) => (resourceServer ? <ServerLink server={resourceServer} /> : 'Every server'),
  },
  { title: 'Known from', cell: ({ source }) => SOURCES[source] },
  { title: 'Since', kind: 'nowrap', cell: ({ since }) => <Time at={since} /> },
];
