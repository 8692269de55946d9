import type { DecideAccessRequestInput, RequestAccessInput } from '../generated/graphql.js';
import { graphql } from '../generated/index.js';
import type { Client } from './client.js';
import { memberToken } from './credentials.js';
import type { Server } from './scenario.js';

const SetRequestable = graphql(`
  mutation SetRequestable($input: SetRoleRequestableInput!) {
    setRoleRequestable(input: $input) {
      requestableHours
    }
  }
`);
const Ask = graphql(`
  mutation Ask($input: RequestAccessInput!) {
    requestAccess(input: $input) {
      id
      status
      reason
      hours
    }
  }
`);
const Decide = graphql(`
  mutation Decide($input: DecideAccessRequestInput!) {
    decideAccessRequest(input: $input) {
      status
      approvedHours
      expiresAt
      warnings
    }
  }
`);
const Withdraw = graphql(`
  mutation Withdraw($id: ID!) {
    withdrawAccessRequest(id: $id) {
      status
    }
  }
`);

/** The steps of a request on one server. An admin decides, unless a token is given. */
export function requestsOn({ gql }: Client, server: Pick<Server, 'id' | 'roleId'>) {
  const decide =
    (approve: boolean) =>
    async ({ id }: { id: string }, terms?: Partial<DecideAccessRequestInput>, token?: string) =>
      (await gql(Decide, { input: { id, approve, ...terms } }, token)).decideAccessRequest;
  return {
    allow: async (role: string, maxHours: number | null = 8) =>
      (await gql(SetRequestable, { input: { roleId: await server.roleId(role), maxHours } })).setRoleRequestable,
    async ask(subject: string, terms?: Partial<RequestAccessInput>, token = memberToken(subject)) {
      const input = { resourceServerId: server.id, roleName: 'editor', reason: 'Release week', hours: 4, ...terms };
      return (await gql(Ask, { input }, token)).requestAccess;
    },
    approve: decide(true),
    decline: decide(false),
    withdraw: async ({ id }: { id: string }, subject: string) =>
      (await gql(Withdraw, { id }, memberToken(subject))).withdrawAccessRequest,
  };
}

/** The server, with `editor` requestable for 8 hours. */
export async function takingRequests<Given extends Server>(client: Client, server: Given) {
  const requests = requestsOn(client, server);
  await requests.allow('editor');
  return { ...server, ...requests };
}
