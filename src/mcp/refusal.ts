import type { ServerResponse } from 'node:http';
import { GrantlineFault } from './grantline.js';

/** JSON-RPC error codes. The last two are outside the range that JSON-RPC and MCP reserve. */
export const RPC_CODE = {
  parseError: -32700,
  invalidRequest: -32600,
  methodNotFound: -32601,
  invalidParams: -32602,
  internalError: -32603,
  headerMismatch: -32020,
  unauthenticated: -31401,
  forbidden: -31403,
} as const;

interface RefusalDetails {
  headers?: Record<string, string>;
  data?: Record<string, unknown>;
  /** A fault on our side. It goes to `onError`, never to the caller. */
  fault?: Error;
}

/** Why a request goes no further. Its message is shown to the caller. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly code: number,
    message: string,
    readonly details: RefusalDetails = {},
  ) {
    super(message);
  }

  /** With no ID to answer, it has none: MCP does not allow JSON-RPC's `null`. */
  toRpcError(id: unknown): object {
    return {
      jsonrpc: '2.0',
      id: id ?? undefined,
      error: { code: this.code, message: this.message, data: this.details.data },
    };
  }

  send(response: ServerResponse, id?: unknown): void {
    // An error can pass for the server's own only if it answers a request.
    const status = this.status === 200 && id === undefined ? 400 : this.status;
    if (response.headersSent) response.destroy();
    else sendJson(response, status, this.toRpcError(id), { 'cache-control': 'no-store', ...this.details.headers });
  }
}

export function unavailable(problem: string, cause?: unknown): Refusal {
  return new Refusal(503, RPC_CODE.internalError, 'Access cannot be checked at the moment. Try again shortly.', {
    headers: { 'retry-after': '1' },
    fault: new Error(problem, { cause }),
  });
}

export function asRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof GrantlineFault) return unavailable(error.message, error);
  const fault = error instanceof Error ? error : new Error(String(error));
  return new Refusal(500, RPC_CODE.internalError, 'The server failed to handle the request.', { fault });
}

export function sendJson(
  response: ServerResponse,
  status: number,
  body: object,
  headers: Record<string, string>,
): void {
  response.writeHead(status, { 'content-type': 'application/json', 'x-content-type-options': 'nosniff', ...headers });
  response.end(JSON.stringify(body));
}
