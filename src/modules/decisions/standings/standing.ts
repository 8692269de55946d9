import type { Enforcement } from '../../../platform/db/generated/prisma/client.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import type { Principal } from '../../grants/rules/principal.js';
import type { ServerKey } from '../../servers/rules.js';

export interface StandingQuestion {
  server: ServerKey;
  keyHash: string | undefined;
  subjects: readonly string[];
}

/** What is known of a server besides its catalog. */
export interface ServerFacts {
  id: string;
  slug: string;
  resourceUri: string;
  audiences: string[];
  enforcement: Enforcement;
  /** The role that a login grants; null while the policy is disabled. */
  defaultRoleId: string | null;
}

export type ServerRow = ServerFacts & { revision: number };

/** SQL for the `ServerRow` of a row of `resource_servers`. */
export const SERVER_ROW = `json_build_object(
  'id', id, 'slug', slug, 'resourceUri', resource_uri, 'audiences', audiences, 'enforcement', enforcement,
  'revision', round(date_part('epoch', catalog_revision) * 1000),
  'defaultRoleId', (
    SELECT default_role_id FROM resource_server_access_policies WHERE resource_server_id = resource_servers.id AND enabled
  ))`;

/** All that a decision needs from the database, as of one snapshot. */
export interface Standing {
  /** Null if there is no such server. */
  server: (ServerFacts & { catalog: () => Catalog | Promise<Catalog> }) | null;
  /** The server that the runtime key belongs to; null for a key that is unknown or revoked. */
  keyServerId: string | null;
  principals: Principal[];
}

export type StandingReader = (question: StandingQuestion) => Standing | Promise<Standing>;
