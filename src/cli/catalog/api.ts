import type { CatalogContent } from '../../modules/catalog/file.js';
import { LIMITS } from '../../platform/limits.js';
import { noSuch } from '../../platform/wording.js';
import { type Client, serverIn } from '../client.js';
import type { ApplyCatalogInput, ApplyCatalogMutation } from '../generated/graphql.js';
import { graphql } from '../generated/index.js';
import { fetchImpact, type Impact } from '../impact.js';
import { readAll } from '../read-all.js';

export type Changes = ApplyCatalogMutation['applyCatalog'];

export interface Outcome extends Changes {
  applied: boolean;
  /** Only in a dry run. */
  impact?: Impact;
}

const CatalogPage = graphql(`
  query CatalogPage($id: ID!, $first: Int!, $scopes: String, $tools: String, $roles: String, $clients: String) {
    resourceServer(id: $id) {
      scopes(first: $first, after: $scopes) {
        nodes {
          name
          description
          implies
        }
        pageInfo {
          hasNextPage
          endCursor
        }
      }
      tools(first: $first, after: $tools) {
        nodes {
          name
          description
          public
          requires
        }
        pageInfo {
          hasNextPage
          endCursor
        }
      }
      roles(first: $first, after: $roles) {
        nodes {
          name
          description
          scopes
        }
        pageInfo {
          hasNextPage
          endCursor
        }
      }
      clients(first: $first, after: $clients) {
        nodes {
          clientId
          name
          allowedScopes
        }
        pageInfo {
          hasNextPage
          endCursor
        }
      }
    }
  }
`);

const RoleIds = graphql(`
  query RoleIds($id: ID!, $first: Int!, $after: String) {
    resourceServer(id: $id) {
      roles(first: $first, after: $after) {
        nodes {
          id
          name
        }
        pageInfo {
          hasNextPage
          endCursor
        }
      }
    }
  }
`);

const StarterCatalog = graphql(`
  query StarterCatalog($id: ID!) {
    resourceServer(id: $id) {
      starterCatalog
    }
  }
`);

const ApplyCatalog = graphql(`
  mutation ApplyCatalog($input: ApplyCatalogInput!) {
    applyCatalog(input: $input) {
      created
      updated
      deleted
      changes {
        action
        kind
        name
        before
        after
      }
    }
  }
`);

const LISTS = ['scopes', 'tools', 'roles', 'clients'] as const;

/** Pages through the four lists side by side. */
export async function fetchCatalog(client: Client, id: string): Promise<Required<CatalogContent>> {
  const catalog: Required<CatalogContent> = { scopes: [], tools: [], roles: [], clients: [] };
  const cursors: Partial<Record<(typeof LISTS)[number], string>> = {};
  for (;;) {
    const page = serverIn(await client.graphql(CatalogPage, { id, first: LIMITS.pageSize, ...cursors }), id);
    for (const list of LISTS) {
      (catalog[list] as object[]).push(...page[list].nodes);
      cursors[list] = page[list].pageInfo.endCursor ?? cursors[list];
    }
    if (!LISTS.some((list) => page[list].pageInfo.hasNextPage)) return catalog;
  }
}

export async function findRoleId(client: Client, id: string, name: string): Promise<string> {
  const roles = await readAll(async (page) => serverIn(await client.graphql(RoleIds, { id, ...page }), id).roles);
  const ids = new Map(roles.map((role) => [role.name, role.id]));
  const found = ids.get(name);
  if (!found) throw new Error(`The server has ${noSuch('role', name, ids.keys())}`);
  return found;
}

/** The API's starter leaves out the descriptions that it keeps. A file must spell them out, or applying it clears them. */
export async function fetchStarter(client: Client, id: string): Promise<CatalogContent> {
  const catalog = await fetchCatalog(client, id);
  const starter = (await client.graphql(StarterCatalog, { id })).resourceServer?.starterCatalog as CatalogContent;
  function over<Entry extends { name: string }>(current: Entry[], proposed: Entry[] = []): Entry[] {
    const byName = new Map(current.map((entry) => [entry.name, entry]));
    return proposed.map((entry) => ({ ...byName.get(entry.name), ...entry }));
  }
  return {
    ...catalog,
    scopes: over(catalog.scopes, starter.scopes),
    tools: over(catalog.tools, starter.tools),
    roles: over(catalog.roles, starter.roles),
  };
}

export async function applyCatalog(client: Client, input: ApplyCatalogInput): Promise<Outcome> {
  const { applyCatalog: changes } = await client.graphql(ApplyCatalog, { input });
  if (!input.dryRun) return { applied: true, ...changes };
  const impact = await fetchImpact(client, input.resourceServerId, { applyCatalog: input });
  return { applied: false, ...changes, impact };
}
