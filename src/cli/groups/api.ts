import { quote } from '../../platform/wording.js';
import { type Client, serverIn } from '../client.js';
import type { GroupMembersQuery, GroupRulesQuery, GroupsQuery } from '../generated/graphql.js';
import { graphql } from '../generated/index.js';
import { readAll } from '../read-all.js';

export type Group = GroupsQuery['groups']['nodes'][number];
type Membership = NonNullable<GroupMembersQuery['group']>['memberships']['nodes'][number];
export type Rule = NonNullable<GroupRulesQuery['resourceServer']>['groupRules']['nodes'][number];

const Groups = graphql(`
  query Groups($search: String, $first: Int!, $after: String) {
    groups(search: $search, first: $first, after: $after) {
      nodes {
        name
        externalId
        managed
        memberCount
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
`);
const GroupMembers = graphql(`
  query GroupMembers($id: ID!, $first: Int!, $after: String) {
    group(id: $id) {
      memberships(first: $first, after: $after) {
        nodes {
          source
          user {
            subject
            email
          }
          resourceServer {
            slug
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
const GroupRules = graphql(`
  query GroupRules($id: ID!, $first: Int!, $after: String) {
    resourceServer(id: $id) {
      groupRules(first: $first, after: $after) {
        nodes {
          id
          memberCount
          group {
            name
            externalId
          }
          role {
            name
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
export const AddGroupRule = graphql(`
  mutation AddGroupRule($input: AddGroupRuleInput!) {
    addGroupRule(input: $input) {
      id
    }
  }
`);
export const RemoveGroupRule = graphql(`
  mutation RemoveGroupRule($id: ID!) {
    removeGroupRule(id: $id)
  }
`);

export const fetchGroups = (client: Client, search: string | undefined): Promise<Group[]> =>
  readAll(async (page) => (await client.graphql(Groups, { search, ...page })).groups);

export const fetchMembers = (client: Client, key: string): Promise<Membership[]> =>
  readAll(async (page) => {
    const { group } = await client.graphql(GroupMembers, { id: key, ...page });
    if (!group) throw new Error(`There is no group ${quote(key)}; 'grantline groups list' lists them.`);
    return group.memberships;
  });

export const fetchRules = (client: Client, id: string): Promise<Rule[]> =>
  readAll(async (page) => serverIn(await client.graphql(GroupRules, { id, ...page }), id).groupRules);
