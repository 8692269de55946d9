import { type Message, REVISION } from '../messages.js';
import type { Exchange } from './types.js';

export const SESSION_REVISION = '2025-11-25';
export const STATELESS_REVISION = '2026-07-28';
export const SESSION_REVISIONS = ['2024-10-07', '2024-11-05', '2025-03-26', '2025-06-18', SESSION_REVISION];

export const HTTP_METHODS = ['GET', 'POST', 'DELETE'];
export const VERSION_HEADER = 'mcp-protocol-version';

export const LISTEN = 'subscriptions/listen';
export const CANCELLED = 'notifications/cancelled';
export const TOOLS_CHANGED = 'notifications/tools/list_changed';

/** The keys of `_meta` in the stateless revision. */
export const META = {
  version: REVISION,
  capabilities: 'io.modelcontextprotocol/clientCapabilities',
  client: 'io.modelcontextprotocol/clientInfo',
  logLevel: 'io.modelcontextprotocol/logLevel',
  subscription: 'io.modelcontextprotocol/subscriptionId',
};

export const metaOf = ({ params }: Pick<Message, 'params'>): Record<string, unknown> =>
  (params?._meta ?? {}) as Record<string, unknown>;

export const isRequest = ({ id, method }: Message): boolean => id !== undefined && method !== undefined;

/** A stream that stays open for what the server may send, and ends with no answer. */
export const isListening = ({ request, messages }: Exchange): boolean =>
  request.method === 'GET' || messages[0]?.method === LISTEN;
