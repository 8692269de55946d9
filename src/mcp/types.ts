import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';

/** A verified access token. It has the shape of the MCP SDK's `AuthInfo`, so tools receive it as `authInfo`. */
export interface Caller {
  token: string;
  /** Empty when the token names no client. */
  clientId: string;
  scopes: string[];
  /** Seconds since the epoch. */
  expiresAt: number;
  resource: URL;
  extra: { subject: string; claims: Record<string, unknown> };
}

/** Grantline's answer about one tool. */
export interface Decision {
  tool: string;
  allowed: boolean;
  /** A `DecisionReason`, such as `ROLE_LACKS_SCOPE`. */
  reason: string;
  /** For a denial, and written for admins: it can name roles and tools that the caller may not see. */
  explanation: string;
  /** Scopes that would allow the call if the user consented to them. Empty when consent cannot help. */
  stepUpScopes: string[];
  /** Set when a new login would grant a default role that allows the call. */
  loginWouldHelp?: boolean;
  /** The page where the user can ask for a role that allows the call, if there is such a role. */
  requestUrl?: string;
}

export type GuardedRequest = IncomingMessage & { auth: Caller; body?: unknown };

export type GuardedHandler = (request: GuardedRequest, response: ServerResponse) => unknown;

export interface Guard {
  /** Express-style middleware. It calls `next` only for a request that may go on, and never with an error. */
  (request: IncomingMessage, response: ServerResponse, next: () => void): void;
  /** Puts the guard in front of a handler, for `http.createServer`. */
  protect(handler: GuardedHandler): RequestListener;
  /**
   * Where the RFC 9728 metadata is served. Without the `resource` option, it is the path under which it is served,
   * whatever the server's URI. Requests for it have to reach the guard.
   */
  readonly metadataPath: string;
}
