import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { setMaxListeners } from 'node:events';
import type { Context, Store } from '../context.js';
import { cutOff, type GrantlineError } from '../errors.js';

type Caller = Context['caller'];

export interface Authenticator {
  /** Leaves a runtime key unchecked, for the decision's own statement to check. */
  identify: (authorization: string | undefined) => Caller | Promise<Caller>;
  /** Makes sure that a runtime key exists. */
  confirm: (caller: Caller) => Caller | Promise<Caller>;
}

declare module 'fastify' {
  interface FastifyInstance {
    store: Store;
    auth: Authenticator;
    /** Where callers reach the server. */
    publicUrl: () => string;
    /** By path prefix, for routes whose errors have a form of their own: a URL that the router cannot read has no route. */
    errorHandlers: Map<string, (error: unknown, request: FastifyRequest, reply: FastifyReply) => void>;
  }
  interface FastifyRequest {
    /** Set by the route's `onRequest` hook, such as `authenticate`. */
    context: Context;
    /** The request log's `report`, under this request's ID. */
    report: (error: unknown) => void;
  }
  interface FastifyContextConfig {
    /** Quick and frequent: a success is logged only at debug level, and a queue of other work leaves it room. */
    quiet?: boolean;
    /** The body of a refusal, where the route has a format of its own. */
    refusal?: (error: GrantlineError) => object;
  }
}

/** A plugin that only declares routes, and so has nothing to wait for. */
export type Routes = (app: FastifyInstance) => void;

/** Not Fastify's `request.signal`, which also aborts once a body has been read. */
function abortOnLeaving({ raw: response }: FastifyReply): AbortSignal {
  const controller = new AbortController();
  // Each of a query's statements listens.
  setMaxListeners(0, controller.signal);
  const onClose = (): void => void (response.writableEnded || controller.abort(cutOff()));
  if (response.closed) onClose();
  else response.once('close', onClose);
  return controller.signal;
}

export function contextOf(reply: FastifyReply, caller: Caller): Context {
  let signal: AbortSignal | undefined;
  return {
    store: reply.server.store,
    caller,
    // Made on first use: one for every request costs `tokenScopes` a tenth of its rate.
    get signal() {
      return (signal ??= abortOnLeaving(reply));
    },
  };
}

/** An `onRequest` hook that gives the request its context. It refuses no one. */
export async function authenticate(request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const { auth } = request.server;
  request.context = contextOf(reply, await auth.confirm(await auth.identify(request.headers.authorization)));
}
