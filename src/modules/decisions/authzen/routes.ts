import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Context } from '../../../platform/context.js';
import { GrantlineError } from '../../../platform/errors.js';
import { jsonOf } from '../../../platform/http/body.js';
import { authenticate, type Routes } from '../../../platform/http/request.js';
import type { PlainRequest } from '../../../platform/http/shortcut.js';
import { canonicalId, isId } from '../../../platform/identifiers.js';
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

interface OnServer {
  Params: { server: string };
}

/** A runtime key is left for the decision's own statement to check, unless it must earn the right to a large body. */
async function identify(request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const { store, auth } = request.server;
  if (Number(request.headers['content-length']) <= LIMITS.anonymousBodyBytes)
    request.context = { store, caller: await auth.identify(request.headers.authorization) };
  else await authenticate(request, reply);
}

async function serve(request: PlainRequest, answer: Endpoint): Promise<object> {
  const {
    context,
    params: { server = '' },
  } = request;
  admit(context.caller, 'decide');
  try {
    return await answer(context, server, jsonOf(request));
  } catch (error) {
    // The key is checked along with the decision. If it never came to one, a bad key still comes first.
    const isAboutRequest = error instanceof GrantlineError && ['BAD_USER_INPUT', 'LIMIT_EXCEEDED'].includes(error.code);
    if (isAboutRequest) await readLiveAccess(context, server, []);
    throw error;
  }
}

export const authzenRoutes: Routes = (app) => {
  for (const { path, answer } of ENDPOINTS) {
    const handle = (request: PlainRequest): Promise<object> => serve(request, answer);
    const config = { quiet: true, shortcut: handle };
    app.post<OnServer>(`/pdp/:server/access/v1/${path}`, { config, onRequest: identify }, handle);
  }

  // It needs no credential, so it does not tell which servers exist.
  app.get<OnServer>('/.well-known/authzen-configuration/pdp/:server', ({ params: { server } }) => {
    if (!isSlug(server) && !isId(canonicalId(server))) throw noSuchServer(server);
    const base = `${app.publicUrl()}/pdp/${server}`;
    const endpoints = ENDPOINTS.map(({ path, metadata }) => [metadata, `${base}/access/v1/${path}`] as const);
    return { policy_decision_point: base, ...Object.fromEntries(endpoints) };
  });
};
