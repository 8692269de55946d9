import { PassThrough } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { answerFor } from './refusals.js';
import { dropIfStalled } from './slow-peers.js';

const JSON_LINES = 'application/x-ndjson';
const REPORT_INTERVAL_MS = 200;

export const wantsProgress = ({ headers }: FastifyRequest): boolean => headers.accept?.includes(JSON_LINES) ?? false;

/**
 * Answers in JSON lines: any number of `{progress}`, then `{result}` or a refusal's `{error, code}`.
 * A refusal that comes before any progress gets its own status as usual.
 */
export async function sendWithProgress(
  reply: FastifyReply,
  work: (report: (progress: object) => void) => Promise<object>,
): Promise<FastifyReply> {
  const lines = new PassThrough();
  let lastSent: number | undefined;
  function send(line: object): void {
    // The second header keeps nginx from holding the lines back.
    if (lastSent === undefined)
      reply.type(JSON_LINES).headers({ 'cache-control': 'no-store', 'x-accel-buffering': 'no' }).send(lines);
    lastSent = performance.now();
    if (!lines.destroyed) lines.write(`${JSON.stringify(line)}\n`);
    // The work may have to wait for its turn, and its silence is no sign of a stalled reader.
    reply.raw.setTimeout(0);
  }
  try {
    const result = await work((progress) => {
      if (performance.now() - (lastSent ?? -Infinity) >= REPORT_INTERVAL_MS) send({ progress });
    });
    send({ result });
  } catch (error) {
    if (lastSent === undefined) throw error;
    send(answerFor(error, reply.request.report).body);
  }
  dropIfStalled(reply.raw);
  lines.end();
  return reply;
}
