import { GraphQLError } from 'graphql';
import { publicError } from '../db/errors.js';
import { MASKED_MESSAGE } from '../errors.js';

const LONGEST_MESSAGE = 600;
const MOST_LOCATIONS = 5;
// 400, or 200 for a client that accepts only application/json.
const REQUEST_ERROR = { spec: true, status: 400 };

function rootCause(error: unknown): unknown {
  return error instanceof GraphQLError && error.originalError ? rootCause(error.originalError) : error;
}

/** GraphQL's own messages quote the whole value at fault, and end with the reason. */
const shorten = (message: string): string =>
  message.length > LONGEST_MESSAGE
    ? `${message.slice(0, LONGEST_MESSAGE / 2)} … ${message.slice(-LONGEST_MESSAGE / 2)}`
    : message;

/** The field that a message about a variable names, without the variable's own name where there is more. */
function fieldIn(message: string): string {
  const path = / at "[^".[]+\.([^"]+)"/.exec(message)?.[1]?.replace(/\[(\d+)\]/g, '.$1');
  const member = /; Field "(\w+)"/.exec(message)?.[1];
  return (
    [path, member].filter(Boolean).join('.') || (/^(?:Variable "\$|Argument ")(\w+)"/.exec(message)?.[1] ?? 'query')
  );
}

/** Yoga reports it in one way for a body, and in another for the parameters of a GET. */
const isBadJson = (error: GraphQLError): boolean =>
  !error.path && (error.originalError instanceof SyntaxError || 'originalError' in error.extensions);

/** Gives every error one of the documented codes, and masks and reports those that are not the caller's to see. */
export function present(error: unknown, report: (error: unknown) => void): GraphQLError {
  const located = error instanceof GraphQLError ? error : undefined;
  const place = {
    source: located?.source,
    positions: located?.positions?.slice(0, MOST_LOCATIONS),
    path: located?.path,
  };
  const http = located?.extensions.http ?? (located?.path ? undefined : REQUEST_ERROR);
  const cause = rootCause(error);
  const known = publicError(cause);
  if (known?.code === 'UNAVAILABLE') report(cause);
  if (known)
    return new GraphQLError(known.message, { ...place, extensions: { code: known.code, field: known.field, http } });

  if (located && isBadJson(located)) {
    return new GraphQLError('The request is not valid JSON.', {
      extensions: { code: 'BAD_USER_INPUT', field: 'body', http: { status: 400 } },
    });
  }
  // With no path it arose before any resolver ran: in the request, the document or the variables.
  const isEarly = !located?.path && (cause instanceof GraphQLError || located?.message.startsWith('Variable "$'));
  // A variable with a default may still be null, which is found only when its argument is read.
  const isArgument = cause instanceof GraphQLError && cause.message.startsWith('Argument "');
  if (located && (isEarly || isArgument)) {
    const message = shorten(located.message);
    return new GraphQLError(message, {
      ...place,
      extensions: { code: 'BAD_USER_INPUT', field: fieldIn(message), http },
    });
  }
  report(cause);
  return new GraphQLError(MASKED_MESSAGE, {
    ...place,
    extensions: { code: 'INTERNAL_SERVER_ERROR', unexpected: true },
  });
}
