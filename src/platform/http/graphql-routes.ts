import type { ServerResponse } from 'node:http';
import type { GrantlineError } from '../errors.js';
import { graphiqlPage } from '../graphql/graphiql.js';
import { createGraphQL } from '../graphql/yoga.js';
import { LIMITS } from '../limits.js';
import { isJson, readBody } from './body.js';
import { contextOf, type Exchange, type Route, sendJson, STATUS_OF } from './exchange.js';
import { checkJsonShape } from './json-shape.js';
import { endWithShared } from './slow-peers.js';

function refuse(
  response: ServerResponse,
  { code, message }: Pick<GrantlineError, 'code' | 'message'>,
  status = STATUS_OF[code],
): void {
  sendJson(response, status, { errors: [{ message, extensions: { code } }] });
}

function begin(response: ServerResponse, status: number, headers: object): ServerResponse {
  return response.writeHead(status, {
    ...headers,
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    'x-frame-options': 'DENY',
  });
}

export function graphqlRoutes(introspection: boolean): Route[] {
  const yoga = createGraphQL(introspection);

  async function handle(exchange: Exchange): Promise<void> {
    const { request, response, search, report } = exchange;
    const isPost = request.method === 'POST';
    // A page on any origin can send a form post, and Yoga would run it.
    if (isPost && !isJson(request))
      return refuse(response, { code: 'BAD_USER_INPUT', message: 'The Content-Type must be application/json.' }, 415);
    const accept = request.headers.accept ?? '*/*';
    if (!isPost && introspection && accept.includes('text/html')) {
      const page = await graphiqlPage();
      return endWithShared(begin(response, 200, { 'content-type': 'text/html; charset=utf-8' }), page);
    }
    const context = await contextOf(exchange);
    const body = isPost ? await readBody(exchange, context.caller, LIMITS.graphqlBodyBytes) : undefined;
    if (body) checkJsonShape(body);
    const answer = await yoga.handleRequest(
      new yoga.fetchAPI.Request(`http://grantline/graphql?${search}`, {
        method: isPost ? 'POST' : 'GET',
        headers: { 'content-type': 'application/json', accept },
        body: body?.toString(),
      }),
      { ...context, report },
    );
    const text = await answer.text();
    begin(response, answer.status, Object.fromEntries(answer.headers)).end(text);
  }

  return (['POST', 'GET'] as const).map((method) => ({ method, path: '/graphql', handle, refuse }));
}
