import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { GraphQLSchema } from 'graphql';
import type { GrantlineError } from '../errors.js';
import { graphiqlPage } from '../graphql/graphiql.js';
import { createGraphQL } from '../graphql/yoga.js';
import { LIMITS } from '../limits.js';
import { rest } from '../pace.js';
import { bytesOf, isJson, notJson } from './body.js';
import { checkJsonShape } from './json-shape.js';
import { refuse } from './refusals.js';
import { authenticate } from './request.js';
import { asShared } from './slow-peers.js';

const LARGE_BODY = 256 * 1024;
const HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff', 'x-frame-options': 'DENY' };

const refusal = ({ code, message }: GrantlineError): object => ({ errors: [{ message, extensions: { code } }] });

/** A page on any origin can send a form post, and Yoga would run it. */
function requireJson(request: FastifyRequest, reply: FastifyReply, done: () => void): void {
  if (isJson(request)) done();
  else refuse(reply, notJson(), 415);
}

export function graphqlRoutes(
  app: FastifyInstance,
  { schema, introspection }: { schema: GraphQLSchema; introspection: boolean },
): void {
  const yoga = createGraphQL(schema, introspection);

  async function execute(request: FastifyRequest, reply: FastifyReply, body?: string): Promise<string> {
    const isLarge = (body?.length ?? 0) > LARGE_BODY;
    if (isLarge) await rest();
    const answer = await yoga.handleRequest(
      new yoga.fetchAPI.Request(`http://grantline/graphql${request.url.replace(/^[^?]*/, '')}`, {
        method: body === undefined ? 'GET' : 'POST',
        headers: { 'content-type': 'application/json', accept: request.headers.accept ?? '*/*' },
        body,
      }),
      Object.assign(request.context, { report: request.report, isLarge }),
    );
    reply.code(answer.status).headers({ ...Object.fromEntries(answer.headers), ...HEADERS });
    return answer.text();
  }

  app.post(
    '/graphql',
    { config: { refusal }, bodyLimit: LIMITS.graphqlBodyBytes, onRequest: [requireJson, authenticate] },
    (request, reply) => {
      const body = bytesOf(request);
      checkJsonShape(body);
      return execute(request, reply, body.toString());
    },
  );
  app.get('/graphql', { config: { refusal }, onRequest: authenticate }, async (request, reply) => {
    if (!introspection || !request.headers.accept?.includes('text/html')) return execute(request, reply);
    const page = asShared(await graphiqlPage());
    return reply.type('text/html; charset=utf-8').headers(HEADERS).send(page);
  });
}
