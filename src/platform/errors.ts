export type ErrorCode =
  'UNAUTHENTICATED' | 'FORBIDDEN' | 'BAD_USER_INPUT' | 'NOT_FOUND' | 'CONFLICT' | 'LIMIT_EXCEEDED' | 'UNAVAILABLE';

/** An error whose message is meant for the caller. Any other error is masked and logged. */
export class GrantlineError extends Error {
  override readonly name = 'GrantlineError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** The input at fault, as a path such as `tools.2.requires`. */
    readonly field?: string,
  ) {
    super(message);
  }
}

export const badInput = (field: string, message: string): GrantlineError =>
  new GrantlineError('BAD_USER_INPUT', message, field);
export const notFound = (message: string): GrantlineError => new GrantlineError('NOT_FOUND', message);
export const conflict = (message: string): GrantlineError => new GrantlineError('CONFLICT', message);
export const limitExceeded = (message: string, field?: string): GrantlineError =>
  new GrantlineError('LIMIT_EXCEEDED', message, field);
/** The cause is for the log. */
export const unavailable = (message: string, cause?: unknown): GrantlineError =>
  Object.assign(new GrantlineError('UNAVAILABLE', message), { cause });

/** Ends work that nobody waits for any more. */
export const cutOff = (): GrantlineError => badInput('body', 'The request was cut off.');

/** All that a caller learns of any other error. */
export const MASKED_MESSAGE = 'Unexpected error; the server logged it under this request ID.';

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export function orThrow<Value>(result: Value | GrantlineError): Value {
  if (result instanceof GrantlineError) throw result;
  return result;
}
