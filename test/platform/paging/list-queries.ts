import { graphql } from '../../generated/index.js';

export const Bindings = graphql(`
  query FilteredBindings(
    $id: ID!
    $first: Int
    $after: String
    $search: String
    $source: AssignmentSource
    $status: BindingStatus
    $roleId: ID
    $expiresBefore: DateTime
  ) {
    resourceServer(id: $id) {
      roleBindings(
        first: $first
        after: $after
        search: $search
        source: $source
        status: $status
        roleId: $roleId
        expiresBefore: $expiresBefore
      ) {
        totalCount
        nodes {
          id
          user {
            subject
          }
        }
        pageInfo {
          hasNextPage
          endCursor
        }
      }
    }
  }
`);
export const Users = graphql(`
  query SearchedUsers($search: String) {
    users(search: $search) {
      totalCount
      nodes {
        subject
      }
    }
  }
`);
export const UsersWithBindings = graphql(`
  query UsersWithBindingPages($search: String, $after: String) {
    users(search: $search) {
      nodes {
        roleBindings(first: 2, after: $after) {
          totalCount
          nodes {
            role {
              name
            }
          }
          pageInfo {
            endCursor
          }
        }
        latest: roleBindings(first: 1) {
          nodes {
            resourceServer {
              id
            }
          }
        }
      }
    }
  }
`);
export const Servers = graphql(`
  query SearchedServers($search: String, $first: Int, $after: String) {
    resourceServers(search: $search, first: $first, after: $after) {
      nodes {
        slug
      }
      pageInfo {
        endCursor
      }
    }
  }
`);
export const Entries = graphql(`
  query SearchedEntries($id: ID!, $after: String) {
    resourceServer(id: $id) {
      tools(search: "_PAGE", status: MAPPED, first: 2) {
        totalCount
        nodes {
          name
        }
      }
      clients(first: 1, after: $after) {
        nodes {
          clientId
        }
        pageInfo {
          endCursor
        }
      }
    }
  }
`);
