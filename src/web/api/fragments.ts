import { graphql } from '../generated/index.js';

graphql(`
  fragment More on PageInfo {
    hasNextPage
    endCursor
  }
`);

graphql(`
  fragment Person on User {
    id
    subject
    email
    name
    firstLoginAt
    erased
    suspensions {
      source
      resourceServer {
        id
      }
    }
  }
`);

graphql(`
  fragment BindingRow on RoleBinding {
    id
    source
    createdAt
    createdBy
    note
    startsAt
    expiresAt
    inForce
    version
    role {
      id
      name
    }
    user {
      ...Person
    }
  }
`);
