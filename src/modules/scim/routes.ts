import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Context } from '../../platform/context.js';
import { publicError } from '../../platform/db/errors.js';
import { GrantlineError, notFound } from '../../platform/errors.js';
import { bodyError, jsonOf } from '../../platform/http/body.js';
import { answerFor } from '../../platform/http/refusals.js';
import { contextOf, type Routes } from '../../platform/http/request.js';
import { letFinishSending } from '../../platform/http/slow-peers.js';
import { parse } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { quote } from '../../platform/wording.js';
import { identifyDirectory, noteContact, SCIM_PATH } from './directory.js';
import { createGroup, deleteGroup, patchGroup, replaceGroup } from './groups.js';
import { resourceTypes, schemas, serviceProviderConfig } from './protocol/discovery.js';
import { errorBody } from './protocol/errors.js';
import { listResponse, projection } from './protocol/query.js';
import { sameName } from './protocol/schemas.js';
import { fieldOf, type Values } from './protocol/values.js';
import { getResource, GROUPS, type Kind, listResources, USERS } from './resources.js';
import { createUser, deleteUser, patchUser, replaceUser } from './users.js';

type Request = FastifyRequest<{ Params: { id: string }; Querystring: Values }>;
type Change = (context: Context, input: { id: string; body: object }) => Promise<unknown>;

interface Endpoint {
  kind: Kind;
  bodyLimit: number;
  create: (context: Context, input: { body: object }) => Promise<string>;
  replace: Change;
  patch: Change;
  remove: (context: Context, input: { id: string }) => Promise<void>;
}

const ENDPOINTS: Endpoint[] = [
  {
    kind: USERS,
    bodyLimit: LIMITS.jsonBodyBytes,
    create: createUser,
    replace: replaceUser,
    patch: patchUser,
    remove: deleteUser,
  },
  {
    kind: GROUPS,
    bodyLimit: LIMITS.scimGroupBodyBytes,
    create: createGroup,
    replace: replaceGroup,
    patch: patchGroup,
    remove: deleteGroup,
  },
];
const MEDIA_TYPE = 'application/scim+json';
const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;
const UNSUPPORTED = /^\/(Bulk|Me|(Users\/|Groups\/)?\.search)$/;

const baseOf = (app: FastifyInstance): string => app.publicUrl() + SCIM_PATH;

/** The parameters with these names, in any letter case. */
const parameters = <Name extends string>({ query }: Request, ...names: Name[]): Record<Name, string | undefined> =>
  Object.fromEntries(names.map((name) => [name, fieldOf(query, name)])) as Record<Name, string | undefined>;

const wantedBy = (request: Request): { attributes?: string; excludedAttributes?: string } =>
  parameters(request, 'attributes', 'excludedAttributes');

function addEndpoint(app: FastifyInstance, { kind, bodyLimit, create, replace, patch, remove }: Endpoint): void {
  const all = `${SCIM_PATH}/${kind.type.name}s`;
  const one = `${all}/:id`;
  const read = (request: Request, id = request.params.id): Promise<Values> =>
    getResource(request.context, { id, ...wantedBy(request) }, kind, baseOf(app));
  function bodyOf(request: Request): Values {
    // The answer is read after the change, which is too late to refuse what it asks for.
    parse(projection, wantedBy(request));
    return jsonOf(request);
  }

  // A client that joins its paths with a slash asks for `/Users/`.
  for (const path of [all, `${all}/`]) {
    app.get(path, (request: Request) => {
      const query = { ...wantedBy(request), ...parameters(request, 'filter', 'startIndex', 'count') };
      return listResources(request.context, query, kind, baseOf(app));
    });
    app.post(path, { bodyLimit }, async (request: Request, reply) => {
      const id = await create(request.context, { body: bodyOf(request) });
      return reply
        .code(201)
        .header('location', `${app.publicUrl()}${all}/${id}`)
        .send(await read(request, id));
    });
  }
  app.get(one, (request: Request) => read(request));
  app.put(one, { bodyLimit }, async (request: Request) => {
    await replace(request.context, { id: request.params.id, body: bodyOf(request) });
    return read(request);
  });
  app.patch(one, { bodyLimit }, async (request: Request, reply) => {
    await patch(request.context, { id: request.params.id, body: bodyOf(request) });
    // To answer with a group would read all its members.
    return kind === GROUPS && !wantedBy(request).attributes ? reply.code(204).send() : read(request);
  });
  app.delete(one, async (request: Request, reply) => {
    await remove(request.context, { id: request.params.id });
    return reply.code(204).send();
  });
}

function addDiscovery(app: FastifyInstance): void {
  app.get(`${SCIM_PATH}/ServiceProviderConfig`, () => serviceProviderConfig(baseOf(app)));
  for (const [name, list] of Object.entries({ ResourceTypes: resourceTypes, Schemas: schemas })) {
    app.get(`${SCIM_PATH}/${name}`, (request: Request) => {
      if (parameters(request, 'filter').filter) throw new GrantlineError('FORBIDDEN', `/${name} cannot be filtered.`);
      return listResponse(list(baseOf(app)));
    });
    app.get(`${SCIM_PATH}/${name}/:id`, ({ params: { id } }: Request) => {
      const found = list(baseOf(app)).find((item) => sameName(item.id, id));
      if (!found) throw notFound(`/${name} has no ${quote(id)}.`);
      return found;
    });
  }
}

function refuse(reply: FastifyReply, status: number, detail: string, cause?: GrantlineError): void {
  letFinishSending(reply);
  reply
    .code(status)
    .type(MEDIA_TYPE)
    .send(errorBody(status, detail, cause));
}

function answerError(thrown: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const error = bodyError(thrown, request) ?? thrown;
  const { status, headers = {}, body } = answerFor(error, request.report);
  refuse(reply.headers(headers), status, (body as { error: string }).error, publicError(error));
}

function answerNoRoute({ server, method, url }: FastifyRequest, reply: FastifyReply): void {
  const path = url.slice(SCIM_PATH.length).replace(/\?.*/, '');
  if (UNSUPPORTED.test(path)) return refuse(reply, 501, `${path} is not supported; see /ServiceProviderConfig.`);
  const allowed = METHODS.filter((other) => {
    const route = server.findRoute({ method: other, url });
    return route && !('*' in route.params) && path !== '';
  });
  if (allowed.length === 0) return refuse(reply, 404, `There is no route ${quote(path)}; try /Users or /Groups.`);
  refuse(reply.header('allow', allowed.join(', ')), 405, `This route takes ${allowed.join(' or ')}, not ${method}.`);
}

export const scimRoutes: Routes = (app) => {
  app.setErrorHandler(answerError).errorHandlers.set(`${SCIM_PATH}/`, answerError);
  app.addHook('onRequest', async (request, reply) => {
    const { headers } = request;
    request.context = contextOf(reply, identifyDirectory(app.store, headers.authorization));
    headers['content-type'] &&= headers['content-type'].replace(/^application\/scim\+json/i, 'application/json');
    await noteContact(request.context);
  });
  app.addHook('preSerialization', (_request, reply, _payload, done) => {
    reply.type(MEDIA_TYPE);
    done();
  });
  for (const endpoint of ENDPOINTS) addEndpoint(app, endpoint);
  addDiscovery(app);
  // In the hook, so that no body is read for it.
  for (const path of [SCIM_PATH, `${SCIM_PATH}/*`]) app.all(path, { onRequest: answerNoRoute }, answerNoRoute);
};
