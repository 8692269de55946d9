import { z } from 'zod';
import type { Context } from '../../platform/context.js';
import type { Prisma } from '../../platform/db/generated/prisma/client.js';
import { parseJsonObject, readBody } from '../../platform/http/body.js';
import { contextOf, type Exchange, queryOf, type Route, sendJson } from '../../platform/http/exchange.js';
import { parse } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { endCursor } from '../../platform/paging.js';
import type { ServerState } from '../catalog/reads.js';
import { refOfSubjectOrId } from '../users/users.js';
import { bindingFilters, listBindings } from './bindings.js';
import { addException, removeUserBindings } from './exceptions/exceptions.js';
import { importExceptions } from './import/import.js';
import { getPolicy, updatePolicy } from './policy/policy.js';
import { admit as admitCaller, type Permission } from '../callers/permissions.js';

export const SERVER_PATH = '/authsec/resource-servers/:id';

const WITH_NAMES = { include: { user: true, role: { select: { name: true } } } } as const;
type NamedBinding = Prisma.RoleBindingGetPayload<typeof WITH_NAMES>;

/** Refuses other parameters: a misspelt one must not grant for ever, import for real, or delete everything. */
export const onlyKnown = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> =>
  z.strictObject(shape, `may have only the parameters ${Object.keys(shape).join(', ')}`);

export const timestamp = z.iso
  .datetime({ offset: true, error: 'must be an RFC 3339 time, such as 2030-01-31T09:00:00Z' })
  .transform((text) => new Date(text))
  .nullish();
const policyBody = z.object({ enabled: z.boolean().optional(), default_role_id: z.string().nullish() });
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
});
const deleteQuery = onlyKnown({ role_id: z.string().optional() });

/** Refuses the caller before the request is read, so that they learn nothing from its validation. */
export async function admit(exchange: Exchange, permission: Permission): Promise<Context> {
  const context = await contextOf(exchange);
  admitCaller(context.caller, permission);
  return context;
}

const jsonBody = async (exchange: Exchange, { caller }: Context): Promise<unknown> =>
  parseJsonObject(exchange.request, await readBody(exchange, caller, LIMITS.jsonBodyBytes));

const policyJson = ({ policy, catalog }: ServerState): object => ({
  enabled: policy.enabled,
  default_role_id: policy.defaultRoleId,
  default_role_name: catalog.rolesById.get(policy.defaultRoleId ?? '')?.name ?? null,
  assignment_trigger: policy.assignmentTrigger,
  assignment_source: policy.assignmentSource,
  role_options: [...catalog.entries.role.values()].map(({ id, name, description, scopes }) => ({
    role_id: id,
    name,
    description,
    permissions: scopes.length,
  })),
});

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

async function readPolicy(exchange: Exchange): Promise<void> {
  sendJson(exchange.response, 200, policyJson(await getPolicy(await contextOf(exchange), exchange.params.id ?? '')));
}

async function writePolicy(exchange: Exchange): Promise<void> {
  const context = await admit(exchange, 'write');
  const { enabled, default_role_id: defaultRoleId } = parse(policyBody, await jsonBody(exchange, context));
  const state = await updatePolicy(context, { resourceServerId: exchange.params.id ?? '', enabled, defaultRoleId });
  sendJson(exchange.response, 200, policyJson(state));
}

async function readBindings(exchange: Exchange): Promise<void> {
  const context = await contextOf(exchange);
  const { server } = await getPolicy(context, exchange.params.id ?? '');
  const { limit: first, cursor: after, ...filters } = parse(listQuery, queryOf(exchange));
  const page = await listBindings(context, { first, after, ...filters }, { serverId: server.id }, WITH_NAMES);
  sendJson(exchange.response, 200, {
    bindings: (page.nodes as NamedBinding[]).map(bindingJson),
    next_cursor: page.hasNextPage ? endCursor(page) : null,
  });
}

async function createBinding(exchange: Exchange): Promise<void> {
  const context = await admit(exchange, 'write');
  const body = parse(bindingBody, await jsonBody(exchange, context));
  const input = {
    resourceServerId: exchange.params.id ?? '',
    user: await refOfSubjectOrId(context, body.user_id),
    roleId: body.role_id,
    note: body.note,
    startsAt: body.starts_at,
    expiresAt: body.expires_at,
    replaceDefault: body.replace_default,
  };
  sendJson(exchange.response, 201, bindingJson((await addException(context, input, WITH_NAMES)) as NamedBinding));
}

async function deleteBindings(exchange: Exchange): Promise<void> {
  const context = await admit(exchange, 'write');
  const user = await refOfSubjectOrId(context, exchange.params.user_id ?? '');
  const { role_id: roleId } = parse(deleteQuery, queryOf(exchange));
  await removeUserBindings(context, { resourceServerId: exchange.params.id ?? '', user, roleId });
  sendJson(exchange.response, 200, { status: 'deleted' });
}

async function importBindings(exchange: Exchange): Promise<void> {
  const context = await admit(exchange, 'write');
  const { dry_run: dryRun, time_zone: timeZone, date_order: dateOrder } = parse(importQuery, queryOf(exchange));
  const csv = await readBody(exchange, context.caller, LIMITS.importBytes);
  const report = await importExceptions(context, {
    resourceServerId: exchange.params.id ?? '',
    csv,
    dryRun,
    timeZone,
    dateOrder,
  });
  sendJson(exchange.response, report.problems.length > 0 ? 422 : 200, report);
}

export const restRoutes: Route[] = [
  { method: 'GET', path: `${SERVER_PATH}/access-policy`, handle: readPolicy },
  { method: 'PUT', path: `${SERVER_PATH}/access-policy`, handle: writePolicy },
  { method: 'GET', path: `${SERVER_PATH}/role-bindings`, handle: readBindings },
  { method: 'POST', path: `${SERVER_PATH}/role-bindings`, handle: createBinding },
  { method: 'POST', path: `${SERVER_PATH}/role-bindings/import`, handle: importBindings },
  { method: 'DELETE', path: `${SERVER_PATH}/role-bindings/:user_id`, handle: deleteBindings },
];
