import { graphql } from '../generated/index.js';
import type { AdminAuditQueryVariables, TokenScopesInput, UserRef } from '../generated/graphql.js';
import type { Client } from './client.js';
import { INTERNAL } from './credentials.js';

const Catalog = graphql(`
  query AdminCatalog($id: ID!) {
    resourceServer(id: $id) {
      scopes {
        nodes {
          name
          implies
        }
      }
      tools {
        nodes {
          name
          status
          requires
        }
      }
      roles {
        nodes {
          name
          scopes
        }
      }
      clients {
        nodes {
          clientId
          allowedScopes
        }
      }
    }
  }
`);
const Preview = graphql(`
  query AdminPreview($id: ID!, $roleId: ID) {
    resourceServer(id: $id) {
      policyPreview(roleId: $roleId) {
        enabled
        role {
          name
        }
        toolCounts {
          total
          public
          mapped
          unmapped
          allowed
        }
        scopeCount
        defaultRoleGrants
        viewerScopes
        allowedTools
        warnings
      }
    }
  }
`);
const Audit = graphql(`
  query AdminAudit(
    $resourceServerId: ID
    $user: UserRef
    $actor: String
    $action: String
    $from: DateTime
    $to: DateTime
  ) {
    auditEvents(
      first: 500
      resourceServerId: $resourceServerId
      user: $user
      actor: $actor
      action: $action
      from: $from
      to: $to
    ) {
      nodes {
        action
        actor
        occurredAt
        before
        after
      }
    }
  }
`);
const Drift = graphql(`
  query AdminDrift($id: ID!, $includeDismissed: Boolean) {
    resourceServer(id: $id) {
      driftEvents(includeDismissed: $includeDismissed) {
        nodes {
          id
          type
          message
          actor
        }
      }
    }
  }
`);
const User = graphql(`
  query AdminUser($ref: UserRef!) {
    user(ref: $ref) {
      id
      subject
      email
      emailVerified
      name
    }
  }
`);
const Callers = graphql(`
  query AdminCallers($id: ID!, $tool: String!, $at: DateTime) {
    resourceServer(id: $id) {
      toolCallers(tool: $tool, at: $at, first: 500) {
        totalCount
        nodes {
          subject
          email
        }
      }
    }
  }
`);
const Token = graphql(`
  query ProviderTokenScopes($input: TokenScopesInput!) {
    tokenScopes(input: $input) {
      granted
      withheld
      claim
    }
  }
`);

export async function catalogOf({ gql }: Client, { id }: { id: string }) {
  const { scopes, tools, roles, clients } = (await gql(Catalog, { id })).resourceServer!;
  return {
    scopes: Object.fromEntries(scopes.nodes.map((scope) => [scope.name, scope.implies])),
    tools: Object.fromEntries(
      tools.nodes.map((tool) => [tool.name, tool.status === 'MAPPED' ? tool.requires : tool.status]),
    ),
    roles: Object.fromEntries(roles.nodes.map((role) => [role.name, role.scopes])),
    clients: Object.fromEntries(clients.nodes.map((client) => [client.clientId, client.allowedScopes])),
  };
}

export const previewOf = async ({ gql }: Client, { id }: { id: string }, roleId?: string) =>
  (await gql(Preview, { id, roleId })).resourceServer!.policyPreview;

/** Oldest first. */
export const auditOf = async ({ gql }: Client, filters: AdminAuditQueryVariables) =>
  (await gql(Audit, filters)).auditEvents.nodes.toReversed();

/** Oldest first. */
export const driftOf = async ({ gql }: Client, { id }: { id: string }, includeDismissed?: boolean) =>
  (await gql(Drift, { id, includeDismissed })).resourceServer!.driftEvents.nodes.toReversed();

export const userOf = async ({ gql }: Client, ref: UserRef) => (await gql(User, { ref })).user;

/** Subjects, and the addresses of those who have none, sorted. */
export const callersOf = async ({ gql }: Client, { id }: { id: string }, tool: string, at?: string) =>
  (await gql(Callers, { id, tool, at }))
    .resourceServer!.toolCallers.nodes.map((user) => user.subject ?? user.email!)
    .sort();

export const tokenScopesOf = async ({ gql }: Client, input: TokenScopesInput) =>
  (await gql(Token, { input }, INTERNAL)).tokenScopes;
