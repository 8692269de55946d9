import {
  type DocumentNode,
  type ExecutionArgs,
  getOperationAST,
  getVariableValues,
  GraphQLError,
  type GraphQLSchema,
  type ValidationRule,
} from 'graphql';
import { createYoga, type Plugin, type YogaServerInstance } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import type { Context } from '../context.js';
import { GrantlineError, limitExceeded } from '../errors.js';
import { LIMITS } from '../limits.js';
import { rest } from '../pace.js';
import { formatBytes } from '../wording.js';
import { isAnswerTooLarge } from './answer-size.js';
import { present } from './errors.js';
import { checkCost } from './query-cost.js';
import { parseWithinLimits } from './query-shape.js';

export interface RequestContext extends Context {
  report: (error: unknown) => void;
  /** Each step through its body, from parsing it to coercing its variables, takes long. */
  isLarge: boolean;
}
export type Yoga = YogaServerInstance<RequestContext, object>;

const CACHED_QUERY_CHARACTERS = 512 * 1024;
const MOST_ERRORS = 20;

const queryCache = <Value extends object>(): LRUCache<string, Value> =>
  new LRUCache<string, Value>({
    max: 500,
    maxSize: CACHED_QUERY_CHARACTERS,
    sizeCalculation: (_, query) => query.length + 1,
  });

const refuseIntrospection: ValidationRule = (context) => ({
  Field({ name }) {
    if (name.value !== '__schema' && name.value !== '__type') return;
    const originalError = new GrantlineError(
      'FORBIDDEN',
      'Introspection is switched off; read schema.graphql instead.',
    );
    context.reportError(new GraphQLError(originalError.message, { originalError }));
  },
});

/** The executor would go on to fifty errors in the variables, each quoting the whole value. */
function checkOperation({ schema, document, operationName, variableValues }: ExecutionArgs): void {
  const operation = getOperationAST(document, operationName);
  if (!operation) return;
  const { coerced, errors } = getVariableValues(schema, operation.variableDefinitions ?? [], variableValues ?? {}, {
    maxErrors: 1,
  });
  if (errors) throw errors[0] as GraphQLError;
  checkCost(schema, document, operation, coerced);
}

function checkAnswer(context: object): void {
  if (!isAnswerTooLarge(context)) return;
  throw limitExceeded(
    `The answer is over the limit of ${formatBytes(LIMITS.answerBytes)}; ask for less. A mutation has still taken effect.`,
    'query',
  );
}

function guards(introspection: boolean): Plugin<RequestContext, RequestContext> {
  return {
    onParse: ({ setParseFn }) => setParseFn(parseWithinLimits),
    onValidate: ({ addValidationRule }) => void (introspection || addValidationRule(refuseIntrospection)),
    onExecute({ args }) {
      const check = (): { onExecuteDone: () => void } => {
        checkOperation(args);
        return { onExecuteDone: () => checkAnswer(args.contextValue) };
      };
      return args.contextValue.isLarge ? rest().then(check).finally(rest) : check();
    },
    onResultProcess(payload) {
      const { result, serverContext } = payload;
      if (!('errors' in result) || !result.errors) return;
      const errors = result.errors.slice(0, MOST_ERRORS).map((error) => present(error, serverContext.report));
      payload.setResult({ ...result, errors });
    },
  };
}

export function createGraphQL(schema: GraphQLSchema, introspection: boolean): Yoga {
  return createYoga<RequestContext>({
    schema,
    plugins: [guards(introspection)],
    parserAndValidationCache: { documentCache: queryCache<DocumentNode>(), errorCache: queryCache<Error>() },
    // `present` masks errors, and the HTTP layer does the rest for every route.
    maskedErrors: false,
    logging: false,
    graphiql: false,
    cors: false,
    multipart: false,
    landingPage: false,
    maxRequestBodySize: false,
  });
}
