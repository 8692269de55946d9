import { randomBytes } from 'node:crypto';
import { graphql } from '../generated/index.js';
import type {
  AddExceptionInput,
  ApplyCatalogInput,
  RecordFirstLoginInput,
  RegisterResourceServerInput,
  SimulateAccessInput,
  UpdateAccessPolicyInput,
  UserRef,
} from '../generated/graphql.js';
import type { Client } from './client.js';
import { INTERNAL } from './credentials.js';

export type CatalogInput = Omit<ApplyCatalogInput, 'resourceServerId'>;

export const WIKI = {
  scopes: [{ name: 'read' }, { name: 'write' }, { name: 'publish' }, { name: 'admin', implies: ['write', 'publish'] }],
  tools: [
    { name: 'about', public: true },
    { name: 'get_page', requires: [['read']] },
    { name: 'edit_page', requires: [['write']] },
    { name: 'publish_page', requires: [['write', 'publish']] },
    { name: 'experimental' },
  ],
  roles: [
    { name: 'viewer', scopes: ['read'] },
    { name: 'editor', scopes: ['write'] },
    { name: 'publisher', scopes: ['publish'] },
    { name: 'owner', scopes: ['admin', 'read'] },
    { name: 'blocked', scopes: [] },
  ],
} satisfies CatalogInput;

graphql(`
  fragment Binding on RoleBinding {
    id
    source
    createdBy
    note
    startsAt
    expiresAt
    inForce
    role {
      name
    }
    user {
      id
      subject
      email
    }
  }
`);
const Register = graphql(`
  mutation Register($input: RegisterResourceServerInput!) {
    registerResourceServer(input: $input) {
      id
      slug
      resourceUri
    }
  }
`);
const Apply = graphql(`
  mutation Apply($input: ApplyCatalogInput!) {
    applyCatalog(input: $input) {
      created
      updated
      deleted
    }
  }
`);
const RoleId = graphql(`
  query RoleId($id: ID!, $name: String!) {
    resourceServer(id: $id) {
      role(name: $name) {
        id
      }
    }
  }
`);
const SetPolicy = graphql(`
  mutation SetPolicy($input: UpdateAccessPolicyInput!) {
    updateAccessPolicy(input: $input) {
      enabled
      version
      defaultRole {
        name
      }
    }
  }
`);
const Login = graphql(`
  mutation Login($input: RecordFirstLoginInput!) {
    recordFirstLogin(input: $input) {
      firstLogin
      user {
        id
      }
      granted {
        role {
          name
        }
        resourceServer {
          id
        }
      }
    }
  }
`);
const Add = graphql(`
  mutation Add($input: AddExceptionInput!) {
    addException(input: $input) {
      ...Binding
    }
  }
`);
const Remove = graphql(`
  mutation Remove($id: ID!) {
    removeRoleBinding(id: $id)
  }
`);
const AddRule = graphql(`
  mutation AddRule($input: AddGroupRuleInput!) {
    addGroupRule(input: $input) {
      id
      memberCount
      warnings
    }
  }
`);
const RemoveRule = graphql(`
  mutation RemoveRule($id: ID!) {
    removeGroupRule(id: $id)
  }
`);
const Bindings = graphql(`
  query Bindings($id: ID!, $user: UserRef) {
    resourceServer(id: $id) {
      roleBindings(first: 500, user: $user) {
        nodes {
          ...Binding
        }
      }
    }
  }
`);
const Access = graphql(`
  query Access($id: ID!, $user: UserRef!, $at: DateTime) {
    resourceServer(id: $id) {
      userAccess(user: $user, at: $at) {
        scopes
        tools
      }
    }
  }
`);
const Simulate = graphql(`
  query Simulate($input: SimulateAccessInput!) {
    simulateAccess(input: $input) {
      allowed
      reason
      stepUpScopes
    }
  }
`);
const CreateKey = graphql(`
  mutation CreateKey($id: ID!) {
    createRuntimeKey(resourceServerId: $id, name: "test") {
      id
      secret
    }
  }
`);

const SetOwner = graphql(`
  mutation SetOwner($input: SetServerOwnerInput!) {
    setServerOwner(input: $input) {
      owners {
        nodes {
          user {
            subject
            email
          }
          warnings
        }
      }
    }
  }
`);

export const login = async (client: Client, subject: string, claims?: Omit<RecordFirstLoginInput, 'subject'>) =>
  (await client.gql(Login, { input: { subject, ...claims } }, INTERNAL)).recordFirstLogin;

/** A string is a subject. */
const refOf = (user: string | UserRef) => (typeof user === 'string' ? { subject: user } : user);

/** The common operations on a registered server, through `client`. */
export function serverOn(client: Client, { id, slug, resourceUri }: { id: string; slug: string; resourceUri: string }) {
  const { gql } = client;
  const resourceServerId = id;
  const roleId = async (name: string) => (await gql(RoleId, { id, name })).resourceServer!.role!.id;
  return {
    id,
    slug,
    resourceUri,
    roleId,
    rest: `/authsec/resource-servers/${id}`,
    pdp: `/pdp/${slug}/access/v1`,
    apply: async (catalog: CatalogInput) =>
      (await gql(Apply, { input: { resourceServerId, ...catalog } })).applyCatalog,
    setPolicy: async (patch: Omit<UpdateAccessPolicyInput, 'resourceServerId'>) =>
      (await gql(SetPolicy, { input: { resourceServerId, ...patch } })).updateAccessPolicy,
    /** Returns the names of the roles that the login granted on this server. */
    login: async (subject: string, claims?: Omit<RecordFirstLoginInput, 'subject'>) =>
      (await login(client, subject, claims)).granted
        .filter((binding) => binding.resourceServer.id === id)
        .map((binding) => binding.role.name),
    add: async (user: string | UserRef, role: string, terms?: Partial<AddExceptionInput>) =>
      (await gql(Add, { input: { resourceServerId, user: refOf(user), roleId: await roleId(role), ...terms } }))
        .addException,
    remove: (binding: { id: string }) => gql(Remove, { id: binding.id }),
    addRule: async (group: string, role: string) =>
      (await gql(AddRule, { input: { resourceServerId, group, roleId: await roleId(role) } })).addGroupRule,
    removeRule: (rule: { id: string }) => gql(RemoveRule, { id: rule.id }),
    bindings: async (user?: string | UserRef) =>
      (await gql(Bindings, { id, user: user === undefined ? undefined : refOf(user) })).resourceServer!.roleBindings
        .nodes,
    access: async (user: string | UserRef, at?: string) =>
      (await gql(Access, { id, user: refOf(user), at })).resourceServer!.userAccess,
    simulate: async (user: string | UserRef, tool: string, more?: Partial<SimulateAccessInput>) =>
      (await gql(Simulate, { input: { resourceServerId, user: refOf(user), tool, ...more } })).simulateAccess,
    /** Returns the server's owners. */
    setOwner: async (user: string | UserRef, owner = true) =>
      (await gql(SetOwner, { input: { resourceServerId, user: refOf(user), owner } })).setServerOwner.owners.nodes,
    createKey: async () => (await gql(CreateKey, { id })).createRuntimeKey,
  };
}

/** Registers a server with a slug of its own, so that tests can share a database. Its policy is disabled. */
export async function newServer(
  client: Client,
  catalog: CatalogInput | null = WIKI,
  settings?: Partial<RegisterResourceServerInput>,
) {
  const slug = `wiki-${randomBytes(4).toString('hex')}`;
  const input = { slug, name: slug, resourceUri: `https://${slug}.example/mcp`, ...settings };
  const server = serverOn(client, (await client.gql(Register, { input })).registerResourceServer);
  if (catalog) await server.apply(catalog);
  return server;
}

export type Server = ReturnType<typeof serverOn>;

/** The body of an AuthZEN evaluation. */
export const toolCall = (subject: string, tool: string, context?: { agent?: string; scope?: string }) => ({
  subject: { type: 'identity', id: subject },
  action: { name: 'tools/call' },
  resource: { type: 'tool', id: tool },
  context,
});
