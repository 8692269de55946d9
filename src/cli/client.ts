import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import type { ReadableStream as NodeReadableStream } from 'node:stream/web';
import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
import { type Command, Option } from 'commander';
import { z } from 'zod';
import { mintAdminJwt } from '../modules/callers/admin-jwt.js';
import { messageOf } from '../platform/errors.js';
import { localUrl } from '../platform/http/local-url.js';
import { quote } from '../platform/wording.js';
import { ADMIN_SECRET_FILE, demoEnvironment, LOCAL_ADMIN, readSettings, type Settings } from '../settings.js';
import { ApiError } from './api-error.js';

export interface ClientOptions {
  url?: string;
  demo?: true;
  json?: true;
}

export interface ServerOptions extends ClientOptions {
  server: string;
}

export interface Download {
  body: AsyncIterable<Uint8Array>;
  headers: Headers;
}

const TOKEN_SECONDS = 600;
const REACH_MS = 10_000;
export const JSON_LINES = 'application/x-ndjson';

const graphqlError = z.object({
  message: z.string(),
  extensions: z.object({ field: z.string().optional() }).optional(),
});
const graphqlFailure = z.object({ errors: z.tuple([graphqlError], graphqlError) });
const restFailure = z.object({ error: z.string() });

const serverOption = (): Option =>
  new Option('-s, --server <slug>', "the resource server's slug or ID").env('GRANTLINE_SERVER');

export const withClientOptions = (command: Command): Command =>
  command
    .addOption(new Option('--url <url>', 'where Grantline runs; by default at HOST and PORT').env('GRANTLINE_URL'))
    .option('--demo', 'sign in to the server that `serve --demo` runs')
    .option('--json', 'print JSON');

/** A subcommand that talks to a running Grantline about one resource server. */
export const remoteCommand = (parent: Command, usage: string, server = serverOption().makeOptionMandatory()): Command =>
  withClientOptions(parent.command(usage).addOption(server));

export class Client {
  readonly settings: () => Settings;
  readonly #url: string;

  constructor({ url, demo }: ClientOptions) {
    this.settings = () => readSettings(demo ? demoEnvironment() : process.env);
    this.#url = baseUrl(url || localUrl(this.settings()));
  }

  async graphql<Result, Variables>(
    document: DocumentTypeDecoration<Result, Variables> & { toString(): string },
    variables: NoInfer<Variables>,
  ): Promise<Result> {
    const reply = await this.#send('/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query: document.toString(), variables }),
    });
    const body = await this.#json(reply);
    if (!('data' in body)) throw this.#strangeAnswer(reply);
    return body.data as Result;
  }

  async #send(path: string, init: Omit<RequestInit, 'headers'> & { headers?: object } = {}): Promise<Response> {
    return this.#fetch(path, { ...init, headers: { ...init.headers, authorization: `Bearer ${this.#token()}` } });
  }

  /** Fails unless Grantline answers soon, and returns its URL. It needs no credential. */
  async reach(): Promise<string> {
    await this.#json(await this.#fetch('/healthz', { signal: AbortSignal.timeout(REACH_MS) }));
    return this.#url;
  }

  async #fetch(path: string, init: RequestInit): Promise<Response> {
    try {
      return await fetch(this.#url + path, { ...init, redirect: 'manual' });
    } catch (error) {
      const cause = (error as { cause?: NodeJS.ErrnoException }).cause;
      const reason = cause?.code ?? messageOf(cause ?? error);
      if (!/^(ECONNRESET|EPIPE|UND_ERR_(SOCKET|HEADERS_TIMEOUT))$/.test(reason)) {
        throw new Error(`Cannot reach Grantline at ${this.#url} (${reason}); start it, or set --url.`);
      }
      throw new Error(`${this.#url} did not answer (${reason}); a change may or may not have been made.`);
    }
  }

  /** The answer's JSON. A refusal, in GraphQL's form or in REST's, is thrown. */
  async #json(reply: Response): Promise<object> {
    const body: unknown = await reply.json().catch(() => undefined);
    const [failure] = graphqlFailure.safeParse(body).data?.errors ?? [];
    const message = failure?.message ?? restFailure.safeParse(body).data?.error;
    if (message !== undefined) throw new ApiError(message, failure?.extensions?.field, reply.status);
    if (typeof body !== 'object' || body === null) throw this.#strangeAnswer(reply);
    return body;
  }

  /** Posts a file to a route that reports its progress, and returns the result. */
  async upload<Step, Result>(path: string, file: Buffer, onProgress: (progress: Step) => void): Promise<Result> {
    const headers = { 'content-type': 'text/csv', accept: JSON_LINES };
    const reply = await this.#send(path, { method: 'POST', headers, body: new Uint8Array(file) });
    // A refusal, or a server from before progress was reported.
    if (!reply.body || !reply.headers.get('content-type')?.startsWith(JSON_LINES))
      return (await this.#json(reply)) as Result;
    const lines = createInterface(Readable.fromWeb(reply.body as NodeReadableStream));
    let last: { progress?: Step; result?: Result; error?: string } = {};
    try {
      for await (const line of lines) {
        last = JSON.parse(line) as typeof last;
        if (last.progress) onProgress(last.progress);
      }
    } catch {
      // An answer that broke off has no result, which is reported below.
    }
    if (last.result) return last.result;
    throw new ApiError(last.error ?? `${this.#url} broke off its answer; a change may or may not have been made.`);
  }

  /** The body of an export or a backup. */
  async download(path: string, type = 'text/csv', signal?: AbortSignal): Promise<Download> {
    const reply = await this.#send(path, { signal });
    if (reply.ok && reply.body && reply.headers.get('content-type')?.startsWith(type))
      return { body: wholeOrError(reply.body, signal), headers: reply.headers };
    await this.#json(reply);
    throw this.#strangeAnswer(reply);
  }

  #strangeAnswer({ status }: Response): Error {
    return new Error(`The answer from ${this.#url} (HTTP ${status}) is not one of Grantline's; check --url.`);
  }

  #token(): string {
    const given = process.env.GRANTLINE_TOKEN?.trim().replace(/^Bearer +/i, '');
    // fetch would repeat a malformed header, and so the token, in its error.
    if (given && !/^[\x21-\x7e]+$/.test(given)) throw new Error('GRANTLINE_TOKEN must hold one JWT and nothing else.');
    if (given) return given;

    const settings = this.settings();
    // A secret made here and now would be one that no server knows.
    if (settings.usesLocalSecret && !existsSync(join(settings.dataDir, ADMIN_SECRET_FILE))) {
      throw new Error(`Set GRANTLINE_TOKEN, or run this where the server runs: ${settings.dataDir} holds no secret.`);
    }
    try {
      return mintAdminJwt(settings.adminJwt(), { subject: LOCAL_ADMIN, role: 'admin', seconds: TOKEN_SECONDS });
    } catch (error) {
      throw new Error(`Set GRANTLINE_TOKEN. ${messageOf(error)}`);
    }
  }
}

async function* wholeOrError(body: ReadableStream<Uint8Array>, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  try {
    // On Node 20, fetch's own stream never settles if it is aborted after its end has arrived.
    yield* Readable.fromWeb(body as NodeReadableStream, { signal });
  } catch {
    throw new Error('The export broke off before its end; try again.');
  }
}

function baseUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new Error('--url must be an http or https URL with no password, such as http://127.0.0.1:4000.');
  }
  return url.origin + url.pathname.replace(/(\/graphql)?\/*$/, '');
}

/** A query string of the parameters that have a value. */
export const queryString = (parameters: Record<string, string | undefined>): string =>
  new URLSearchParams(
    Object.entries(parameters).filter((entry): entry is [string, string] => entry[1] !== undefined),
  ).toString();

/** The `resourceServer` of an answer, which is null when `id` names none. */
export function serverIn<Server>({ resourceServer }: { resourceServer?: Server | null }, id: string): Server {
  if (!resourceServer) throw new Error(`No resource server has the slug or ID ${quote(id)}.`);
  return resourceServer;
}
