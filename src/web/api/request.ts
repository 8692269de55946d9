import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
import { refuseToken, session } from '../session/session.js';

export type Operation<Result, Variables> = DocumentTypeDecoration<Result, Variables> & { toString: () => string };

export class ApiError extends Error {
  constructor(
    message: string,
    readonly code: string,
    /** The input at fault. */
    readonly field?: string,
  ) {
    super(message);
  }
}

interface Answer<Result> {
  data?: Result;
  errors?: { message: string; extensions?: { code?: string; field?: string } }[];
  /** With `code`, a refusal by a route other than GraphQL's. */
  error?: string;
  code?: string;
}

type Sending = Pick<RequestInit, 'body' | 'signal'> & { headers?: Record<string, string> };

async function send(path: string, token: string | null, { headers, ...rest }: Sending = {}): Promise<Response> {
  try {
    const method = rest.body === undefined ? 'GET' : 'POST';
    const credential = token === null ? undefined : { authorization: `Bearer ${token}` };
    return await fetch(path, { method, headers: { ...credential, ...headers }, ...rest });
  } catch {
    throw new ApiError('Grantline cannot be reached; check that it is running, and try again.', 'UNAVAILABLE');
  }
}

async function read<Result>(response: Response, token: string | null): Promise<Result> {
  const answer = (await response.json().catch(() => ({}))) as Answer<Result>;
  const [error] = answer.errors ?? [];
  if (answer.data && !error) return answer.data;
  const message =
    error?.message ?? answer.error ?? `The answer (HTTP ${response.status}) is not Grantline's; try again.`;
  const code = error?.extensions?.code ?? answer.code ?? 'UNAVAILABLE';
  if (code === 'UNAUTHENTICATED') refuseToken(token, message);
  throw new ApiError(message, code, error?.extensions?.field);
}

export async function request<Result, Variables>(
  operation: Operation<Result, Variables>,
  variables: Variables,
  token = session.get().token,
  signal?: AbortSignal,
): Promise<Result> {
  const body = JSON.stringify({ query: operation.toString(), variables });
  return read(await send('/graphql', token, { body, signal, headers: { 'content-type': 'application/json' } }), token);
}

/** For a route that takes no credential. */
export async function askRoute<Result>(path: string, json?: object): Promise<Result> {
  const sending = json && { body: JSON.stringify(json), headers: { 'content-type': 'application/json' } };
  const response = await send(path, null, sending);
  return response.ok ? (response.json() as Promise<Result>) : read(response, null);
}

/** A link cannot carry the bearer token, so an export is fetched and then saved. */
export async function fetchFile(path: string): Promise<Blob> {
  const { token } = session.get();
  const response = await send(path, token);
  if (!response.ok) return read(response, token);
  return response.blob().catch(() => {
    throw new ApiError('The export broke off before its end, so nothing was saved; try again.', 'UNAVAILABLE');
  });
}

/** It ends early, and quietly, if the connection breaks. */
async function* linesOf({ body }: Response): AsyncGenerator<string> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = '';
  for (;;) {
    const chunk = await reader?.read().catch(() => undefined);
    if (!chunk || chunk.done) return;
    const lines = chunk.value.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    yield* lines;
  }
}

/** Posts bytes to a route that reports its progress. `signal` closes the connection, which stops the work. */
export async function upload<Result, Progress>(
  path: string,
  body: Blob,
  signal: AbortSignal,
  onProgress: (progress: Progress) => void,
): Promise<Result> {
  const { token } = session.get();
  const response = await send(path, token, { body, signal, headers: { accept: 'application/x-ndjson' } });
  if (!response.ok) return read(response, token);
  for await (const text of linesOf(response)) {
    const line = JSON.parse(text) as { progress: Progress } | { result: Result } | { error: string; code: string };
    if ('result' in line) return line.result;
    if ('error' in line) throw new ApiError(line.error, line.code);
    onProgress(line.progress);
  }
  throw new ApiError('The answer broke off, so the outcome is not known; try again, which is safe.', 'UNAVAILABLE');
}
