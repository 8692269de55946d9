const KB = 1024;
const MB = 1024 * KB;

/** Every cap, by name. docs/operating.md lists them. */
export const LIMITS = {
  anonymousBodyBytes: 64 * KB,
  graphqlBodyBytes: 10 * MB,
  jsonBodyBytes: 1 * MB,
  importBytes: 20 * MB,
  bufferedBodyBytes: 100 * MB,
  requestsInFlight: 2_000,
  connections: 10_000,
  headersSeconds: 10,
  requestSeconds: 60,
  backupsAtOnce: 2,

  queryCharacters: 256 * KB,
  queryTokens: 10_000,
  queryDepth: 12,
  introspectionDepth: 20,
  queryAliases: 100,
  queryFields: 500,
  queryCost: 100_000,
  pageSize: 500,
  defaultPageSize: 50,

  scopes: 20_000,
  tools: 20_000,
  roles: 5_000,
  clients: 5_000,
  alternatives: 100,
  importRows: 100_000,
  evaluations: 1_000,

  slugLength: 64,
  nameLength: 255,
  emailLength: 320,
  uriLength: 2_000,
  noteLength: 2_000,
  descriptionLength: 10_000,
} as const;
