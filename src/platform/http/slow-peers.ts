import type { FastifyReply } from 'fastify';
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { LIMITS } from '../limits.js';

// Oldest first.
const unread = new Map<ServerResponse, { socket: Socket; bytes: number }>();
let unreadBytes = 0;
const shared = new WeakSet<Buffer>();

function forget(response: ServerResponse): void {
  unreadBytes -= unread.get(response)?.bytes ?? 0;
  unread.delete(response);
}

export const dropIfStalled = (response: ServerResponse): void => void response.setTimeout(LIMITS.requestSeconds * 1000);

/** Marks bytes that stay in memory anyway, so that slow readers of them count against no one. */
export function asShared(body: Buffer): Buffer {
  shared.add(body);
  return body;
}

/** For an answer that is ended but still in memory. Past the bound, the readers that are furthest behind are cut off. */
export function watchReader(response: ServerResponse, body: unknown): void {
  const { socket } = response;
  if (response.writableLength === 0 || !socket || socket.destroyed) return;
  dropIfStalled(response);
  if (body instanceof Buffer && shared.has(body)) return;
  for (const [oldest, reader] of unread) {
    if (unreadBytes + response.writableLength <= LIMITS.unreadAnswerBytes) break;
    reader.socket.destroy();
    forget(oldest);
  }
  unread.set(response, { socket, bytes: response.writableLength });
  unreadBytes += response.writableLength;
  response.once('close', () => forget(response));
}

/** Closing on a client that is still sending resets the connection, and it never reads why it was refused. */
export function letFinishSending(reply: FastifyReply): void {
  const { complete, socket } = reply.request.raw;
  // Fastify closes after any error in a body.
  if (reply.server.server.listening && reply.hasHeader('connection'))
    reply.header('connection', reply.raw.shouldKeepAlive ? 'keep-alive' : 'close');
  if (complete || reply.raw.shouldKeepAlive) return;
  reply.header('connection', 'keep-alive');
  reply.request.raw.once('end', () => socket.end());
}
