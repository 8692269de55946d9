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

async function send(path: string, token: string | null, body?: string): Promise<Response> {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  try {
    return await fetch(path, { method: body ? 'POST' : 'GET', headers, body });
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
): Promise<Result> {
  return read(await send('/graphql', token, JSON.stringify({ query: operation.toString(), variables })), token);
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
