import { LIMITS } from '../../platform/limits.js';
import type { Client } from '../client.js';
import type { StandingFragment, UserRef } from '../generated/graphql.js';
import { graphql } from '../generated/index.js';
import { readAll } from '../read-all.js';

export type Person = StandingFragment;
export type Suspension = Person['suspensions'][number];

export interface AddressHolder {
  subject: string | null;
  /** Whether the address names this user: it is verified, or it waits. */
  matches: boolean;
}

graphql(`
  fragment Standing on User {
    id
    subject
    email
    firstLoginAt
    directory {
      userName
    }
    roleBindings {
      totalCount
    }
    ownerships {
      totalCount
    }
    suspensions {
      id
      source
      until
      resourceServer {
        slug
      }
    }
    sameAddress {
      subject
      email
    }
  }
`);

const FindPerson = graphql(`
  query FindPerson($ref: UserRef!) {
    user(ref: $ref) {
      ...Standing
    }
  }
`);

const SearchUsers = graphql(`
  query SearchUsers($search: String!, $first: Int!, $after: String) {
    users(search: $search, first: $first, after: $after) {
      nodes {
        subject
        email
        emailVerified
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);

export const FindServer = graphql(`
  query FindServer($id: ID!) {
    resourceServer(id: $id) {
      slug
    }
  }
`);

export const Suspend = graphql(`
  mutation Suspend($input: SuspendUserInput!) {
    suspendUser(input: $input) {
      warnings
    }
  }
`);

export const Lift = graphql(`
  mutation Lift($id: ID!) {
    liftSuspension(id: $id)
  }
`);

export const Offboard = graphql(`
  mutation Offboard($input: OffboardUserInput!) {
    offboardUser(input: $input) {
      suspensions {
        source
        warnings
      }
    }
  }
`);

export const Erase = graphql(`
  mutation Erase($input: EraseUserInput!) {
    eraseUser(input: $input)
  }
`);

const CallsOfSubject = graphql(`
  query CallsOfSubject($subject: String!, $after: String) {
    resourceServers(first: 100, after: $after) {
      nodes {
        calls(first: 1, user: { subject: $subject }) {
          nodes {
            id
          }
        }
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);

const ChangesBySubject = graphql(`
  query ChangesBySubject($subject: String!) {
    auditEvents(first: 1, actor: $subject) {
      nodes {
        id
      }
    }
  }
`);

/** Whether either log names a subject, which no user need have. */
export async function isLogged(client: Client, subject: string): Promise<boolean> {
  if ((await client.graphql(ChangesBySubject, { subject })).auditEvents.nodes.length > 0) return true;
  const servers = await readAll(
    async ({ after }) => (await client.graphql(CallsOfSubject, { subject, after })).resourceServers,
  );
  return servers.some(({ calls }) => calls.nodes.length > 0);
}

export const findPerson = async (client: Client, ref: UserRef): Promise<Person | null> =>
  (await client.graphql(FindPerson, { ref })).user ?? null;

/** Everyone who has an address. Only a search finds those who have it unverified. */
export async function findHolders(client: Client, address: string): Promise<AddressHolder[]> {
  const search = address.slice(0, LIMITS.nameLength);
  const users = await readAll(async (page) => (await client.graphql(SearchUsers, { search, ...page })).users);
  return users
    .filter(({ email }) => email?.toLowerCase() === address.toLowerCase())
    .map(({ subject = null, emailVerified }) => ({ subject, matches: emailVerified || !subject }));
}
