import { LockClosedIcon } from '@radix-ui/react-icons';
import { type Pages, usePages } from '../../api/use-pages.js';
import type { Scope } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { useServer } from '../servers/server.js';

const Scopes = graphql(`
  query Scopes($server: ID!, $first: Int!, $after: String, $search: String) {
    resourceServer(id: $server) {
      scopes(first: $first, after: $after, search: $search) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          id
          name
          description
          implies
          version
        }
      }
    }
  }
`);

export const useScopes = (search: string, first: number): Pages<Scope> =>
  usePages(Scopes, { server: useServer().id, first, search }, (result) => result.resourceServer?.scopes);

export const NO_SCOPES = (
  <EmptyState icon={<LockClosedIcon />} title="No scopes yet">
    A scope is a permission that a token can carry, such as notes:read. Tools require scopes, and roles grant them.
  </EmptyState>
);
