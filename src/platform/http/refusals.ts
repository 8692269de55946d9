import { errorCodes, type FastifyReply, type FastifyRequest } from 'fastify';
import { publicError } from '../db/errors.js';
import { badInput, type ErrorCode, type GrantlineError, MASKED_MESSAGE, notFound } from '../errors.js';
import { quote } from '../wording.js';
import { bodyError } from './body.js';
import { letFinishSending } from './slow-peers.js';

const METHODS = ['GET', 'POST', 'PUT', 'DELETE'] as const;

const STATUS_OF: Record<ErrorCode, number> = {
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  BAD_USER_INPUT: 400,
  NOT_FOUND: 404,
  CONFLICT: 409,
  LIMIT_EXCEEDED: 413,
  UNAVAILABLE: 503,
};

const HEADERS_OF: Partial<Record<ErrorCode, Record<string, string>>> = {
  UNAUTHENTICATED: { 'www-authenticate': 'Bearer realm="grantline"' },
  UNAVAILABLE: { 'retry-after': '1' },
};

const MASKED: Answer = {
  status: 500,
  body: { error: MASKED_MESSAGE, code: 'INTERNAL_SERVER_ERROR' },
};

export interface Answer {
  status: number;
  headers?: Record<string, string>;
  body: object;
}

const restRefusal = ({ message, code }: GrantlineError): object => ({ error: message, code });

/** Masks and reports an error that is not the caller's to see. */
export function answerFor(error: unknown, report: (error: unknown) => void, format = restRefusal): Answer {
  const known = publicError(error);
  if (!known || known.code === 'UNAVAILABLE') report(error);
  return known ? { status: STATUS_OF[known.code], headers: HEADERS_OF[known.code], body: format(known) } : MASKED;
}

export function refuse(reply: FastifyReply, error: unknown, status?: number): void {
  const answer = answerFor(error, reply.request.report, reply.routeOptions.config.refusal);
  letFinishSending(reply);
  reply
    .code(status ?? answer.status)
    .headers(answer.headers ?? {})
    .send(answer.body);
}

export function answerError(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  refuse(reply, bodyError(error, request) ?? error);
}

/** For what the router runs into, before there is a route. */
export function answerRouterError(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const isBadUrl = error instanceof errorCodes.FST_ERR_BAD_URL;
  const [, answer = answerError] =
    [...request.server.errorHandlers].find(([prefix]) => request.url.startsWith(prefix)) ?? [];
  answer(isBadUrl ? badInput('path', 'The path has a malformed percent-encoding.') : error, request, reply);
}

export function answerNoRoute({ server, method, url }: FastifyRequest, reply: FastifyReply): void {
  const allowed: string[] = METHODS.filter((other) => server.findRoute({ method: other, url }));
  if (allowed.length === 0 || allowed.includes(method === 'HEAD' ? 'GET' : method))
    return refuse(reply, notFound(`There is no route ${quote(url.replace(/\?.*/, ''))}.`));
  reply.header('allow', allowed.join(', '));
  refuse(reply, badInput('method', `This route takes ${allowed.join(' or ')}, not ${method}.`), 405);
}
