import { errorCodes, type FastifyReply, type FastifyRequest } from 'fastify';
import { publicError } from '../db/errors.js';
import { badInput, type ErrorCode, type GrantlineError, notFound } from '../errors.js';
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

const UNEXPECTED = {
  error: 'Unexpected error; the server logged it under this request ID.',
  code: 'INTERNAL_SERVER_ERROR',
};

const restRefusal = ({ message, code }: GrantlineError): object => ({ error: message, code });

export function refuse(reply: FastifyReply, error: GrantlineError, status = STATUS_OF[error.code]): FastifyReply {
  if (error.code === 'UNAUTHENTICATED') reply.header('www-authenticate', 'Bearer realm="grantline"');
  if (error.code === 'UNAVAILABLE') reply.header('retry-after', '1');
  letFinishSending(reply);
  return reply.code(status).send((reply.routeOptions.config.refusal ?? restRefusal)(error));
}

export function answerError(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const known =
    error instanceof errorCodes.FST_ERR_BAD_URL
      ? badInput('path', 'The path has a malformed percent-encoding.')
      : (bodyError(error, request) ?? publicError(error));
  if (!known || known.code === 'UNAVAILABLE') request.report(error);
  if (known) return void refuse(reply, known);
  letFinishSending(reply);
  reply.code(500).send(UNEXPECTED);
}

/** For an answer whose status has been sent already. */
export function describeFailure(error: unknown, request: FastifyRequest): object {
  const known = publicError(error);
  if (!known || known.code === 'UNAVAILABLE') request.report(error);
  return known ? restRefusal(known) : UNEXPECTED;
}

export function answerNoRoute({ server, method, url }: FastifyRequest, reply: FastifyReply): void {
  const allowed: string[] = METHODS.filter((other) => server.findRoute({ method: other, url }));
  if (allowed.length === 0 || allowed.includes(method === 'HEAD' ? 'GET' : method))
    return void refuse(reply, notFound(`There is no route ${quote(url.replace(/\?.*/, ''))}.`));
  reply.header('allow', allowed.join(', '));
  refuse(reply, badInput('method', `This route takes ${allowed.join(' or ')}, not ${method}.`), 405);
}
