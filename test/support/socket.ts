import { once } from 'node:events';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';

/** The start of a request, up to its body. */
export const requestHead = (line: string, headers: Record<string, string | number> = {}) =>
  `${line} HTTP/1.1\r\n${Object.entries({ host: 'grantline', 'content-type': 'application/json', ...headers })
    .map(([name, value]) => `${name}: ${value}\r\n`)
    .join('')}\r\n`;

/** A bare connection, for clients that `fetch` is too well-behaved to play. It reads nothing until asked. */
export async function openSocket(url: string) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  const closed = new Promise((resolve) => socket.once('close', resolve));
  await once(socket, 'connect');
  return {
    socket,
    send: (data: string | Buffer) =>
      new Promise<void>((sent, failed) => socket.write(data, (error) => (error ? failed(error) : sent()))),
    /** What arrives until `end` matches, or the connection closes. */
    async read(end?: RegExp) {
      let text = '';
      const matched = new Promise((resolve) =>
        socket.on('data', (chunk) => {
          text += chunk.toString('latin1');
          if (end?.test(text)) resolve(text);
        }),
      );
      await Promise.race([closed, matched]);
      return text;
    },
  };
}
