import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream';
import { Refusal, RPC_CODE } from './refusal.js';

type ParsedRequest = IncomingMessage & { body?: unknown };

const utf8 = new TextDecoder('utf-8', { fatal: true });

/** Goes by the body and not only by the method, so a call cannot ride on a PUT or a DELETE. */
export function hasBody({ method, headers }: IncomingMessage): boolean {
  return method === 'POST' || 'transfer-encoding' in headers || Number(headers['content-length']) > 0;
}

function requireJson({ headers }: IncomingMessage): void {
  const [mediaType, ...parameters] = (headers['content-type'] ?? '')
    .split(';')
    .map((part) => part.trim().toLowerCase());
  const charsets = parameters.filter((parameter) => parameter.startsWith('charset'));
  if (mediaType !== 'application/json' || charsets.some((charset) => !/^charset="?utf-?8"?$/.test(charset))) {
    throw new Refusal(415, RPC_CODE.invalidRequest, 'Send the body as application/json, in UTF-8.');
  }
  if ((headers['content-encoding'] ?? 'identity').toLowerCase() !== 'identity') {
    throw new Refusal(415, RPC_CODE.invalidRequest, 'Send the body without a Content-Encoding.');
  }
}

function tooLarge(maxBytes: number): Refusal {
  return new Refusal(413, RPC_CODE.invalidRequest, `The body is over the limit of ${maxBytes} bytes.`);
}

function readBytes(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    // The excess is dropped as it arrives: closing the socket on a client that is still sending would lose the 413.
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= maxBytes) chunks.push(chunk);
      else if (size - chunk.length <= maxBytes) reject(tooLarge(maxBytes));
    });
    finished(request, (error) => {
      if (error) reject(new Refusal(400, RPC_CODE.parseError, 'The body was cut short.'));
      else resolve(Buffer.concat(chunks));
    });
    request.resume();
  });
}

/**
 * Parses the body, or takes it from the framework that did, and leaves on the request exactly what it returns.
 * Nothing later sees the original bytes, so no second parser can read a duplicate key in another way.
 */
export async function takeBody(request: ParsedRequest, maxBytes: number): Promise<unknown> {
  requireJson(request);
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge(maxBytes);

  // The stream tells whether a parser ran. `body` does not: Express 4 sets it to {} without reading.
  const alreadyRead = request.readableDidRead || request.readableEnded;
  const source = alreadyRead ? request.body : await readBytes(request, maxBytes);
  if (source === undefined) {
    throw new Error('Something read the request before the guard and left no request.body. Put the guard first.');
  }

  let body: unknown;
  let rawBody: Buffer;
  try {
    const text = source instanceof Uint8Array ? utf8.decode(source) : source;
    body = typeof text === 'string' ? JSON.parse(text) : text;
    rawBody = Buffer.from(JSON.stringify(body));
  } catch {
    throw new Refusal(400, RPC_CODE.parseError, 'The body is not valid JSON in UTF-8, or is nested too deeply.');
  }
  if (alreadyRead && rawBody.length > maxBytes) throw tooLarge(maxBytes);

  // The SDK reads `rawBody` when it is not handed a body. `_body` tells Express 4's parsers that theirs is done.
  Object.assign(request, { body, rawBody, _body: true });
  return body;
}
