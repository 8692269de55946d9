import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { readAll } from '../../api/read-all.js';
import { request } from '../../api/request.js';
import type { SelectOption } from '../../forms/Select.js';
import { graphql } from '../../generated/index.js';

const ServerNames = graphql(`
  query ServerNames($after: String) {
    resourceServers(first: 500, after: $after) {
      pageInfo {
        ...More
      }
      nodes {
        id
        slug
        name
      }
    }
  }
`);

async function readServers(): Promise<SelectOption[]> {
  const servers = await readAll(async (after) => (await request(ServerNames, { after })).resourceServers);
  return servers.map(({ id, slug, name }) => ({ value: id, label: `${name} (${slug})` }));
}

/** Every server that the viewer may see, by ID. */
export const useServerOptions = (): UseQueryResult<SelectOption[]> =>
  useQuery({ queryKey: ['server options'], queryFn: readServers });
