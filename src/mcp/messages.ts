import { z } from 'zod';
import { entityName } from './names.js';
import { Refusal, RPC_CODE } from './refusal.js';

const MAX_BATCH_MESSAGES = 100;

const id = z.union([z.string(), z.number()]);
const jsonrpc = z.literal('2.0');
const fields = z.record(z.string(), z.unknown());

// Strict, so that what the guard cannot classify is refused instead of being left for the server to interpret.
const message = z.union([
  z.strictObject({ jsonrpc, id: id.optional(), method: z.string(), params: fields.optional() }),
  z.strictObject({ jsonrpc, id, result: fields }),
  z.strictObject({ jsonrpc, id: id.nullish(), error: fields }),
]);
const messages = z.array(message);
const identified = z.object({ id });

/** The ID that a refusal should answer. A batch or a notification has none. */
export function requestId(body: unknown): string | number | undefined {
  return identified.safeParse(body).data?.id;
}

/** Each tool that the body calls, once, whether by a request or a notification, alone or in a batch. */
export function calledTools(body: unknown): string[] {
  const batch: unknown[] = Array.isArray(body) ? body : [body];
  if (batch.length === 0 || batch.length > MAX_BATCH_MESSAGES) {
    throw new Refusal(400, RPC_CODE.invalidRequest, `A batch must have 1 to ${MAX_BATCH_MESSAGES} messages.`);
  }
  const { data } = messages.safeParse(batch);
  if (!data)
    throw new Refusal(400, RPC_CODE.invalidRequest, 'The body is not a JSON-RPC 2.0 message or a batch of them.');

  const tools = new Set<string>();
  for (const each of data) {
    if (!('method' in each) || each.method !== 'tools/call') continue;
    const { data: name } = entityName.safeParse(each.params?.name);
    if (name === undefined) {
      throw new Refusal(
        400,
        RPC_CODE.invalidParams,
        `params.name must be well-formed text of 1 to ${entityName.maxLength} characters.`,
      );
    }
    tools.add(name);
  }
  return [...tools];
}
