import type { Client } from '../client.js';
import type { RequestFieldsFragment, RequestStatus } from '../generated/graphql.js';
import { graphql } from '../generated/index.js';
import { readAll } from '../read-all.js';

graphql(`
  fragment RequestFields on AccessRequest {
    id
    status
    resourceServerSlug
    roleName
    hours
    reason
    createdAt
    decidedBy
    note
    approvedHours
    expiresAt
    obstacle
    user {
      subject
      email
      name
    }
  }
`);
const Requests = graphql(`
  query Requests($server: ID, $status: RequestStatus, $first: Int!, $after: String) {
    accessRequests(resourceServerId: $server, status: $status, first: $first, after: $after) {
      nodes {
        ...RequestFields
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);
export const DecideRequest = graphql(`
  mutation DecideRequest($input: DecideAccessRequestInput!) {
    decideAccessRequest(input: $input) {
      ...RequestFields
      warnings
    }
  }
`);
export const SetRequestable = graphql(`
  mutation SetRequestable($input: SetRoleRequestableInput!) {
    setRoleRequestable(input: $input) {
      name
      requestableHours
    }
  }
`);

export const fetchRequests = (
  client: Client,
  filters: { server?: string; status?: RequestStatus },
): Promise<RequestFieldsFragment[]> =>
  readAll(async (page) => (await client.graphql(Requests, { ...filters, ...page })).accessRequests);
