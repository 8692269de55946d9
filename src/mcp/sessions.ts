import type { IncomingMessage, ServerResponse } from 'node:http';
import { LRUCache } from 'lru-cache';
import { Refusal, RPC_CODE } from './refusal.js';

const SESSION_HEADER = 'mcp-session-id';
const MAX_SESSIONS = 100_000;

export interface SessionOwners {
  requireOwner(request: IncomingMessage, subject: string): void;
  remember(response: ServerResponse, subject: string): void;
}

/** Without this, any user who learnt a session's ID could resume its streams and read the results of another's calls. */
export function createSessionOwners(): SessionOwners {
  const owners = new LRUCache<string, string>({ maxSize: MAX_SESSIONS, sizeCalculation: () => 1 });
  return {
    requireOwner({ headers }, subject) {
      const session = headers[SESSION_HEADER];
      if (session === undefined || owners.get(String(session)) === subject) return;
      // 404 is how MCP tells a client to start a new session.
      throw new Refusal(404, RPC_CODE.invalidRequest, 'Session not found. Start a new one.');
    },
    remember(response, subject) {
      const session = response.getHeader(SESSION_HEADER);
      if (session !== undefined && !owners.has(String(session))) owners.set(String(session), subject);
    },
  };
}
