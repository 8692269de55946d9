import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { LIMITS } from '../limits.js';

// Oldest first.
const unread = new Map<ServerResponse, { socket: Socket; bytes: number }>();
let unreadBytes = 0;
const shared = new WeakSet<ServerResponse>();

function forget(response: ServerResponse): void {
  unreadBytes -= unread.get(response)?.bytes ?? 0;
  unread.delete(response);
}

export const dropIfStalled = (response: ServerResponse): void => void response.setTimeout(LIMITS.requestSeconds * 1000);

/** Ends with bytes that stay in memory anyway, so that slow readers of them count against no one. */
export function endWithShared(response: ServerResponse, body: Buffer): void {
  shared.add(response.end(body));
}

/** For an answer that is ended but still in memory. Past the bound, the readers that are furthest behind are cut off. */
export function watchReader({ socket }: IncomingMessage, response: ServerResponse): void {
  if (socket.destroyed) return;
  dropIfStalled(response);
  if (shared.has(response)) return;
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
export function letFinishSending(request: IncomingMessage, response: ServerResponse): void {
  if (request.complete || response.shouldKeepAlive) return;
  response.setHeader('connection', 'keep-alive');
  const { socket } = request;
  request.once('end', () => socket.end());
}
