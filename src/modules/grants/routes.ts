import { z } from 'zod';
import { clientOf, type Context } from '../../platform/context.js';
import type { Prisma } from '../../platform/db/generated/prisma/client.js';
import { bytesOf, jsonOf } from '../../platform/http/body.js';
import { sendWithProgress, wantsProgress } from '../../platform/http/progress.js';
import type { Routes } from '../../platform/http/request.js';
import { onlyKnown, sendExport, someKnown, timestamp } from '../../platform/http/rest.js';
import { parse } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { endCursor } from '../../platform/paging.js';
import { needs } from '../callers/http.js';
import { readDescriptions } from '../catalog/descriptions.js';
import type { ServerState } from '../catalog/reads.js';
import { findServer } from '../servers/lookup.js';
import { refOfSubjectOrId } from '../users/users.js';
import { bindingFilters, listBindings } from './bindings.js';
import { addException, removeUserBindings } from './exceptions/exceptions.js';
import { exportBindings } from './export.js';
import { importExceptions } from './import/import.js';
import { getPolicy, updatePolicy } from './policy/policy.js';
import { bindingWarnings } from './warnings.js';

const POLICY = '/authsec/resource-servers/:id/access-policy';
const BINDINGS = '/authsec/resource-servers/:id/role-bindings';
const [READ, WRITE] = [{ onRequest: needs('read') }, { onRequest: needs('write') }];

interface OnServer {
  Params: { id: string };
}

const WITH_NAMES = { include: { user: true, role: { select: { name: true } } } } as const;
type NamedBinding = Prisma.RoleBindingGetPayload<typeof WITH_NAMES>;

const policyBody = someKnown({ enabled: z.boolean().optional(), default_role_id: z.string().nullish() });
const bindingBody = onlyKnown({
  user_id: z.string(),
  role_id: z.string(),
  note: z.string().nullish(),
  starts_at: timestamp,
  expires_at: timestamp,
  replace_default: z.boolean().nullish(),
});
const listQuery = z.object({
  limit: z
    .string()
    .regex(/^[1-9]\d{0,8}$/, 'must be a whole number above 0')
    .transform(Number)
    .pipe(z.number().max(LIMITS.pageSize))
    .optional(),
  cursor: z.string().optional(),
  source: bindingFilters.shape.source,
  search: z.string().optional(),
});

const importQuery = onlyKnown({
  dry_run: z.stringbool('must be true or false').optional(),
  time_zone: z.string().optional(),
  date_order: z
    .string()
    .toUpperCase()
    .pipe(z.enum(['DMY', 'MDY']))
    .optional(),
  role: z.string().optional(),
  expires_at: z.string().optional(),
  remove: z.stringbool('must be true or false').optional(),
});
const deleteQuery = onlyKnown({ role_id: z.string().optional() });
const exportQuery = onlyKnown({ source: bindingFilters.shape.source });

async function policyJson(context: Context, { policy, catalog }: ServerState): Promise<object> {
  const roles = [...catalog.entries.role.values()];
  const descriptionOf = await readDescriptions(clientOf(context), roles);
  return {
    enabled: policy.enabled,
    default_role_id: policy.defaultRoleId,
    default_role_name: catalog.rolesById.get(policy.defaultRoleId ?? '')?.name ?? null,
    assignment_trigger: policy.assignmentTrigger,
    assignment_source: policy.assignmentSource,
    role_options: roles.map((role) => ({
      role_id: role.id,
      name: role.name,
      description: descriptionOf(role),
      permissions: role.scopes.length,
    })),
  };
}

const bindingJson = (binding: NamedBinding): object => ({
  id: binding.id,
  user_id: binding.user.subject ?? binding.user.id,
  email: binding.user.email,
  role_id: binding.roleId,
  role_name: binding.role.name,
  assignment_source: binding.assignmentSource,
  assignment_metadata: binding.assignmentMetadata,
  starts_at: binding.startsAt,
  expires_at: binding.expiresAt,
});

export const grantRoutes: Routes = (app) => {
  app.get<OnServer>(POLICY, READ, async ({ context, params }) =>
    policyJson(context, await getPolicy(context, params.id)),
  );

  app.put<OnServer>(POLICY, WRITE, async (request) => {
    const { context, params } = request;
    const { enabled, default_role_id: defaultRoleId } = parse(policyBody, jsonOf(request));
    return policyJson(context, await updatePolicy(context, { resourceServerId: params.id, enabled, defaultRoleId }));
  });

  app.get<OnServer>(BINDINGS, READ, async ({ context, params, query }) => {
    const { server } = await findServer(context, params.id, 'read');
    const { limit: first, cursor: after, ...filters } = parse(listQuery, query);
    const page = await listBindings(context, { first, after, ...filters }, { serverId: server.id }, WITH_NAMES);
    return {
      bindings: (page.nodes as NamedBinding[]).map(bindingJson),
      next_cursor: page.hasNextPage ? endCursor(page) : null,
    };
  });

  app.post<OnServer>(BINDINGS, WRITE, async (request, reply) => {
    const { context, params } = request;
    const body = parse(bindingBody, jsonOf(request));
    const input = {
      resourceServerId: params.id,
      user: await refOfSubjectOrId(context, body.user_id),
      roleId: body.role_id,
      note: body.note,
      startsAt: body.starts_at,
      expiresAt: body.expires_at,
      replaceDefault: body.replace_default,
    };
    const binding = (await addException(context, input, WITH_NAMES)) as NamedBinding;
    reply.code(201);
    return { ...bindingJson(binding), warnings: await bindingWarnings(context, binding, binding.user) };
  });

  app.delete<OnServer & { Params: { user_id: string } }>(
    `${BINDINGS}/:user_id`,
    WRITE,
    async ({ context, params, query }) => {
      const user = await refOfSubjectOrId(context, params.user_id);
      const { role_id: roleId } = parse(deleteQuery, query);
      await removeUserBindings(context, { resourceServerId: params.id, user, roleId });
      return { status: 'deleted' };
    },
  );

  app.post<OnServer>(`${BINDINGS}/import`, { ...WRITE, bodyLimit: LIMITS.importBytes }, async (request, reply) => {
    const { context, params, query } = request;
    const {
      dry_run: dryRun,
      time_zone: timeZone,
      date_order: dateOrder,
      expires_at: expiresAt,
      ...others
    } = parse(importQuery, query);
    const input = {
      resourceServerId: params.id,
      csv: bytesOf(request),
      dryRun,
      timeZone,
      dateOrder,
      expiresAt,
      ...others,
    };
    if (wantsProgress(request)) return sendWithProgress(reply, (report) => importExceptions(context, input, report));
    const report = await importExceptions(context, input);
    reply.code(report.problems.length > 0 ? 422 : 200);
    return report;
  });

  app.get<OnServer>(`${BINDINGS}/export`, READ, async ({ context, params, query }, reply) =>
    sendExport(reply, await exportBindings(context, { resourceServerId: params.id, ...parse(exportQuery, query) })),
  );
};
