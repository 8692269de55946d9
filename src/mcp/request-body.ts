import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream';
import { requireOneReading } from './ambiguity.js';
import { asRefusal, Refusal, RPC_CODE } from './refusal.js';

type ParsedRequest = IncomingMessage & { body?: unknown };

export interface Body {
  json: unknown;
  /** The text that was decided on. Every parser finds the same methods and names in it. */
  bytes: Buffer;
}

/** Hears the size of a body that arrives in parts, and refuses it by throwing. */
type OnGrowth = (size: number) => void;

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

async function readBytes(request: IncomingMessage, maxBytes: number, onGrowth?: OnGrowth): Promise<Buffer> {
  // A small body has usually arrived with its headers.
  if (request.readableLength === Number(request.headers['content-length']) && request.readableLength > 0) {
    const bytes = request.read() as Buffer;
    request.resume();
    return bytes;
  }
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', function keep(chunk: Buffer) {
      try {
        if ((size += chunk.length) > maxBytes) throw tooLarge(maxBytes);
        onGrowth?.(size);
        chunks.push(chunk);
      } catch (error) {
        // The rest is dropped as it arrives: closing the socket on a client that is still sending would lose the refusal.
        request.off('data', keep);
        chunks.length = 0;
        reject(asRefusal(error));
      }
    });
    finished(request, (error) => {
      if (error) reject(new Refusal(400, RPC_CODE.parseError, 'The body was cut short.'));
      else resolve(Buffer.concat(chunks.splice(0)));
    });
    request.resume();
  });
}

/** Parses the body, or takes it from the framework that did. */
export async function readBody(request: ParsedRequest, maxBytes: number, onGrowth?: OnGrowth): Promise<Body> {
  requireJson(request);
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge(maxBytes);

  // The stream tells whether a parser ran. `body` does not: Express 4 sets it to {} without reading.
  const alreadyRead = request.readableDidRead || request.readableEnded;
  const source = alreadyRead ? request.body : await readBytes(request, maxBytes, onGrowth);
  if (source === undefined) {
    throw new Error('Something read the request before the guard and left no request.body. Put the guard first.');
  }

  let json: unknown;
  let text: string;
  try {
    const given = source instanceof Uint8Array ? utf8.decode(source) : source;
    text = typeof given === 'string' ? given : JSON.stringify(given);
    json = typeof given === 'string' ? JSON.parse(given) : given;
  } catch {
    throw new Refusal(400, RPC_CODE.parseError, 'The body is not valid JSON in UTF-8, or is nested too deeply.');
  }
  // Decoding has dropped any byte order mark.
  const bytes = Buffer.isBuffer(source) && source[0] !== 0xef ? source : Buffer.from(text);
  if (bytes.length > maxBytes) throw tooLarge(maxBytes);
  requireOneReading(text);
  return { json, bytes };
}
