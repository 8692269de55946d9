import type { Context } from '../../../platform/context.js';
import { GrantlineError } from '../../../platform/errors.js';
import { parseJsonObject, readBody } from '../../../platform/http/body.js';
import { type Exchange, type Route, sendJson } from '../../../platform/http/exchange.js';
import { isId } from '../../../platform/identifiers.js';
import { LIMITS } from '../../../platform/limits.js';
import { admit } from '../../callers/permissions.js';
import { noSuchServer } from '../../servers/lookup.js';
import { isSlug } from '../../servers/rules.js';
import { readLiveAccess } from '../live-access.js';
import { evaluate, evaluateBatch } from './evaluation.js';
import { searchActions, searchResources, searchSubjects } from './search.js';

type Endpoint = (context: Context, server: string, body: Record<string, unknown>) => Promise<object>;

const ENDPOINTS: { path: string; metadata: string; answer: Endpoint }[] = [
  { path: 'evaluation', metadata: 'access_evaluation_endpoint', answer: evaluate },
  { path: 'evaluations', metadata: 'access_evaluations_endpoint', answer: evaluateBatch },
  { path: 'search/subject', metadata: 'search_subject_endpoint', answer: searchSubjects },
  { path: 'search/resource', metadata: 'search_resource_endpoint', answer: searchResources },
  { path: 'search/action', metadata: 'search_action_endpoint', answer: searchActions },
];

async function serve(exchange: Exchange, answer: Endpoint): Promise<void> {
  const { request, response, params, store, auth } = exchange;
  const server = params.server ?? '';
  const context = { store, caller: await auth.identify(request.headers.authorization) };
  const body = await readBody(exchange, context.caller, LIMITS.jsonBodyBytes);
  admit(context.caller, 'decide');
  try {
    const json = JSON.stringify(await answer(context, server, parseJsonObject(request, body)));
    const length = Buffer.byteLength(json);
    response
      .writeHead(200, { 'content-type': 'application/json', 'content-length': length, 'x-request-id': exchange.id })
      .end(json);
  } catch (error) {
    // The key is checked along with the decision. If it never came to one, a bad key still comes first.
    const isAboutRequest = error instanceof GrantlineError && ['BAD_USER_INPUT', 'LIMIT_EXCEEDED'].includes(error.code);
    if (isAboutRequest) await readLiveAccess(context, server, []);
    throw error;
  }
}

/** It needs no credential, so it does not tell which servers exist. */
function describe({ response, params: { server = '' } }: Exchange, publicUrl: string): void {
  if (!isSlug(server) && !isId(server)) throw noSuchServer(server);
  const base = `${publicUrl}/pdp/${server}`;
  const endpoints = ENDPOINTS.map(({ path, metadata }) => [metadata, `${base}/access/v1/${path}`] as const);
  sendJson(response, 200, { policy_decision_point: base, ...Object.fromEntries(endpoints) });
}

export const authzenRoutes = (publicUrl: string): Route[] => [
  ...ENDPOINTS.map(({ path, answer }): Route => ({
    method: 'POST',
    path: `/pdp/:server/access/v1/${path}`,
    quiet: true,
    sendsOwnId: true,
    handle: (exchange) => serve(exchange, answer),
  })),
  {
    method: 'GET',
    path: '/.well-known/authzen-configuration/pdp/:server',
    handle: (exchange) => describe(exchange, publicUrl),
  },
];
