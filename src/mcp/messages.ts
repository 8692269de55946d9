import { z } from 'zod';
import { Refusal, RPC_CODE } from './refusal.js';

const MAX_BATCH_MESSAGES = 100;

/** The member of `_meta` that ties a message to a task. */
export const RELATED_TASK = 'io.modelcontextprotocol/related-task';

/** The member of `_meta` in which each request of the stateless revision names it. */
export const REVISION = 'io.modelcontextprotocol/protocolVersion';

const id = z.union([z.string(), z.number()]);
const jsonrpc = z.literal('2.0');
const fields = z.record(z.string(), z.unknown());

// Strict, so that what the guard cannot classify is refused instead of being left for the server to interpret.
const message = z.union([
  z.strictObject({ jsonrpc, id: id.optional(), method: z.string(), params: fields.optional() }),
  z.strictObject({ jsonrpc, id, result: fields }),
  z.strictObject({ jsonrpc, id: id.nullish(), error: fields }),
]);
const messages = z.compile(z.array(message));
const identified = z.object({ id });

/** The ID that a refusal should answer. A batch or a notification has none. */
export function requestId(body: unknown): string | number | undefined {
  return identified.safeParse(body).data?.id;
}

export interface Message {
  id?: string | number | null;
  method?: string;
  params?: Record<string, unknown>;
  result?: Record<string, unknown>;
  error?: Record<string, unknown>;
}

/** The member at this path in a value of unknown shape. */
export function memberAt(value: unknown, ...path: string[]): unknown {
  return path.reduce((holder, name) => (holder as Record<string, unknown> | null | undefined)?.[name], value);
}

export const isStateless = ({ params }: Message): boolean => memberAt(params, '_meta', REVISION) !== undefined;

/** The one message of a body, or those of its batch. */
export function readMessages(body: unknown): Message[] {
  const batch: unknown[] = Array.isArray(body) ? body : [body];
  if (batch.length === 0 || batch.length > MAX_BATCH_MESSAGES) {
    throw new Refusal(400, RPC_CODE.invalidRequest, `A batch must have 1 to ${MAX_BATCH_MESSAGES} messages.`);
  }
  if (messages.safeParse(batch).success) return batch as Message[];
  throw new Refusal(400, RPC_CODE.invalidRequest, 'The body is not a JSON-RPC 2.0 message or a batch of them.');
}
