import type { ReactNode } from 'react';
import { useNavigate, useParams } from 'react-router';
import { useRead, useWrite } from '../../api/hooks.js';
import { formatNumber } from '../../format.js';
import { AFTER_SAVING } from '../../forms/unsaved.js';
import { useDraft } from '../../forms/use-draft.js';
import type { RoleFieldsFragment } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { serverPath } from '../../paths.js';
import { useCanWrite } from '../../session/viewer.js';
import { useLastKnown, useSettled } from '../../ui/hooks.js';
import { Loaded } from '../../ui/Loaded.js';
import { Names } from '../../ui/Names.js';
import { NotFound } from '../../ui/NotFound.js';
import { Notice } from '../../ui/Notice.js';
import { Fact } from '../../ui/Panel.js';
import { toast } from '../../ui/Toasts.js';
import { NextStep } from '../guide/Guide.js';
import { useServer } from '../servers/server.js';
import { holdersOf } from './holders.js';
import { Impact, useImpact } from './Impact.js';
import { RoleForm, type RoleValues } from './RoleForm.js';
import { useRoleOptions } from './RoleSelect.js';

graphql(`
  fragment RoleFields on Role {
    id
    name
    description
    scopes
    requestableHours
    version
    bindingCount
    groupRuleCount
  }
`);
const OneRole = graphql(`
  query OneRole($server: ID!, $name: String!) {
    resourceServer(id: $server) {
      role(name: $name) {
        ...RoleFields
        tools
      }
    }
  }
`);
const CreateRole = graphql(`
  mutation CreateRole($input: CreateRoleInput!) {
    createRole(input: $input) {
      id
    }
  }
`);
const UpdateRole = graphql(`
  mutation UpdateRole($input: UpdateRoleInput!) {
    updateRole(input: $input) {
      id
    }
  }
`);

export function NewRolePage(): ReactNode {
  const { id: resourceServerId, slug } = useServer();
  const navigate = useNavigate();
  const draft = useDraft<RoleValues>({ name: '', description: '', scopes: [], requestableHours: null }, 0);
  const write = useWrite(CreateRole, () => {
    toast('Role created');
    void navigate(serverPath(slug, 'roles'), AFTER_SAVING);
  });
  if (!useCanWrite()) return <Notice tone="info">An auditor cannot create a role.</Notice>;
  const input = { resourceServerId, ...draft.values, description: draft.values.description || null };
  return (
    <RoleForm
      title="New role"
      draft={draft}
      write={write}
      submit="Create role"
      onSubmit={() => write.mutate({ input })}
    >
      <p className="muted">A new role changes no one's access until it is granted.</p>
    </RoleForm>
  );
}

function RoleEditor({ role }: { role: RoleFieldsFragment & { tools: string[] } }): ReactNode {
  const { id, name, description, scopes, requestableHours = null, version, tools } = role;
  const canWrite = useCanWrite();
  const draft = useDraft<RoleValues>({ name, description: description ?? '', scopes, requestableHours }, version);
  const write = useWrite(UpdateRole, () => toast('Role saved'));
  const edited = draft.edits.scopes;
  const settled = useSettled(edited);
  const impact = useImpact(edited && settled ? { updateRole: { id, scopes: settled } } : null);
  const unseen = edited && (settled !== edited || impact.query.isPending || impact.query.isPlaceholderData);
  const input = { id, expectedVersion: draft.version, ...draft.values, description: draft.values.description || null };
  return (
    <>
      <NextStep from="defaultRole" />
      <RoleForm
        title={`Role: ${name}`}
        draft={draft}
        write={write}
        blocked={unseen}
        onSubmit={() => write.mutate({ input }, { onSuccess: draft.discard })}
      >
        {edited ? (
          <Impact impact={impact} />
        ) : (
          <>
            <p className="muted">
              Held by {holdersOf(role) || 'no one'}.{' '}
              {canWrite && 'Change its scopes to see who would gain and lose which tools, before you save.'}
            </p>
            <Fact label={`Tools that it opens (${formatNumber(tools.length)})`}>
              <Names names={tools} limit={16} />
            </Fact>
          </>
        )}
      </RoleForm>
    </>
  );
}

/** The URL has the role's ID, so that it outlives a change of name. */
export function EditRolePage(): ReactNode {
  const { id: server, slug } = useServer();
  const { roleId } = useParams();
  const options = useRoleOptions();
  const name = options.data?.find(({ value }) => value === roleId)?.label;
  const query = useRead(OneRole, { server, name: name ?? '' }, { enabled: name !== undefined, fresh: true });
  const role = useLastKnown(query.data?.resourceServer?.role);
  if (role && role.id === roleId) return <RoleEditor key={role.id} role={role} />;
  if (name !== undefined) return <Loaded query={query}>{() => null}</Loaded>;
  return (
    <Loaded query={options}>
      {() => !options.isFetching && <NotFound what="role" back={serverPath(slug, 'roles')} />}
    </Loaded>
  );
}
