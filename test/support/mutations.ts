import { graphql } from '../generated/index.js';

export const EditServer = graphql(`
  mutation AdminEditServer($input: UpdateResourceServerInput!) {
    updateResourceServer(input: $input) {
      slug
      name
      resourceUri
      requireRegisteredClient
      version
    }
  }
`);
export const DeleteServer = graphql(`
  mutation AdminDeleteServer($id: ID!) {
    deleteResourceServer(id: $id)
  }
`);
export const SaveScope = graphql(`
  mutation AdminSaveScope($input: SaveScopeInput!) {
    saveScope(input: $input) {
      description
      implies
      version
    }
  }
`);
export const DeleteScope = graphql(`
  mutation AdminDeleteScope($id: ID!, $name: String!) {
    deleteScope(resourceServerId: $id, name: $name) {
      updated
      deleted
    }
  }
`);
export const SaveTool = graphql(`
  mutation AdminSaveTool($input: SaveToolInput!) {
    saveTool(input: $input) {
      description
      status
      requires
      version
    }
  }
`);
export const DeleteTool = graphql(`
  mutation AdminDeleteTool($id: ID!, $name: String!) {
    deleteTool(resourceServerId: $id, name: $name) {
      deleted
    }
  }
`);
export const SaveClient = graphql(`
  mutation AdminSaveClient($input: SaveClientInput!) {
    saveClient(input: $input) {
      name
      allowedScopes
      version
    }
  }
`);
export const DeleteClient = graphql(`
  mutation AdminDeleteClient($id: ID!, $name: String!) {
    deleteClient(resourceServerId: $id, name: $name) {
      deleted
    }
  }
`);
export const CreateRole = graphql(`
  mutation AdminCreateRole($input: CreateRoleInput!) {
    createRole(input: $input) {
      id
      scopes
      version
    }
  }
`);
export const EditRole = graphql(`
  mutation AdminEditRole($input: UpdateRoleInput!) {
    updateRole(input: $input) {
      name
      description
      scopes
      version
    }
  }
`);
export const DeleteRole = graphql(`
  mutation AdminDeleteRole($id: ID!, $removeBindings: Boolean) {
    deleteRole(id: $id, removeBindings: $removeBindings)
  }
`);
export const EditException = graphql(`
  mutation AdminEditException($input: UpdateExceptionInput!) {
    updateException(input: $input) {
      ...Binding
    }
  }
`);
export const ImportCsv = graphql(`
  mutation AdminImportCsv($id: ID!, $csv: String!, $remove: Boolean) {
    importExceptions(input: { resourceServerId: $id, csv: $csv, remove: $remove }) {
      applied
      created
      updated
      problems {
        line
      }
    }
  }
`);
export const RevokeKey = graphql(`
  mutation AdminRevokeKey($id: ID!) {
    revokeRuntimeKey(id: $id)
  }
`);
export const DismissDrift = graphql(`
  mutation AdminDismissDrift($id: ID!) {
    dismissDriftEvent(id: $id) {
      dismissedAt
      dismissedBy
    }
  }
`);
export const DismissAllDrift = graphql(`
  mutation AdminDismissAllDrift($id: ID!) {
    dismissAllDriftEvents(resourceServerId: $id)
  }
`);
export const Suspend = graphql(`
  mutation Suspend($input: SuspendUserInput!) {
    suspendUser(input: $input) {
      id
      until
      warnings
      user {
        id
        subject
      }
      resourceServer {
        id
      }
    }
  }
`);
export const Lift = graphql(`
  mutation Lift($id: ID!) {
    liftSuspension(id: $id)
  }
`);
export const Offboard = graphql(`
  mutation Offboard($user: UserRef!, $note: String) {
    offboardUser(input: { user: $user, note: $note }) {
      id
      email
      emailVerified
      suspensions {
        id
        source
        note
        warnings
      }
    }
  }
`);
export const Erase = graphql(`
  mutation Erase($user: UserRef!) {
    eraseUser(input: { user: $user })
  }
`);
