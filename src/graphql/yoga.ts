import { type DocumentNode, GraphQLError, type ValidationRule } from 'graphql';
import { createYoga, type Plugin, type YogaServerInstance } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import { GrantlineError } from '../rules/errors.js';
import type { Context } from '../services/context.js';
import { present } from './errors.js';
import { GRAPHIQL_OPTIONS, renderGraphiQL } from './graphiql.js';
import { checkCost } from './query-cost.js';
import { parseWithinLimits } from './query-shape.js';
import { schema } from './schema.js';

export interface RequestContext extends Context {
  report: (error: unknown) => void;
}
export type Yoga = YogaServerInstance<RequestContext, object>;

const CACHED_QUERY_CHARACTERS = 512 * 1024;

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

function guards(introspection: boolean): Plugin<object, RequestContext> {
  return {
    onParse: ({ setParseFn }) => setParseFn(parseWithinLimits),
    onValidate: ({ addValidationRule }) => void (introspection || addValidationRule(refuseIntrospection)),
    onExecute: ({ args }) => checkCost(args),
    onResultProcess(payload) {
      const { result, serverContext } = payload;
      if (!('errors' in result) || !result.errors) return;
      payload.setResult({ ...result, errors: result.errors.map((error) => present(error, serverContext.report)) });
    },
  };
}

export function createGraphQL(introspection: boolean): Yoga {
  return createYoga<RequestContext>({
    schema,
    plugins: [guards(introspection)],
    parserAndValidationCache: { documentCache: queryCache<DocumentNode>(), errorCache: queryCache<Error>() },
    graphiql: introspection && GRAPHIQL_OPTIONS,
    renderGraphiQL,
    // `present` masks errors, and the HTTP layer does the rest for every route.
    maskedErrors: false,
    logging: false,
    cors: false,
    multipart: false,
    landingPage: false,
    maxRequestBodySize: false,
  });
}
