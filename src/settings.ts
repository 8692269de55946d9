import { resolve } from 'node:path';
import { z } from 'zod';
import type { AdminJwtSettings } from './modules/callers/admin-jwt.js';
import type { ProviderSettings } from './modules/provider/provider.js';
import type { RetentionSettings } from './modules/removals/retention/retention.js';
import type { SignInSettings } from './modules/sign-in/console-client.js';
import { takesOnlyText, type WebhookSettings } from './modules/webhooks/rules/receiver.js';
import type { ScimSettings } from './modules/scim/directory.js';
import type { DatabaseSettings } from './platform/db/open.js';
import type { HttpSettings } from './platform/http/server.js';
import { localSecret } from './platform/local-secrets.js';
import { LOG_LEVELS } from './platform/log.js';

const SHORTEST_SECRET = 32;
export const ADMIN_SECRET_FILE = 'admin-jwt-secret';
/** The subject of the tokens that Grantline signs for itself. */
export const LOCAL_ADMIN = 'local-admin';

const secret = z
  .string()
  .min(SHORTEST_SECRET, `must have at least ${SHORTEST_SECRET} characters; try: openssl rand -hex 32`);
const bearerToken = secret.regex(
  /^(?!glk_)[\x21-\x7e]+$/,
  "must be printable ASCII with no spaces, and not start with 'glk_'",
);
const webUrl = z
  .url({ protocol: /^https?$/, error: 'must be an http or https URL', abort: true })
  .refine((url) => !new URL(url).username && !new URL(url).password, 'must have no user name or password');
const wholeNumber = (least: number, most: number, cure = ''): z.ZodType<number, string> =>
  z
    .string()
    .refine(
      (text) => /^\d+$/.test(text) && +text >= least && +text <= most,
      `must be a whole number from ${least} to ${most}${cure}`,
    )
    .transform(Number);
const daysKept = wholeNumber(1, 36_500, '; to keep everything, leave it unset').optional();
const groupList = z
  .string()
  .transform((list) => list.split(',').map((group) => group.trim()))
  .refine((groups) => !groups.includes(''), 'must list groups, with one comma between each two')
  .default([]);
const unpadded = z.string().regex(/^\S(.*\S)?$/, 'must not start or end with a space or a line break');
const WEBHOOK_SECRET = `'whsec_' and 24 to 64 bytes in base64; try: echo "whsec_$(openssl rand -base64 32)"`;
const webhookKey = z
  .string()
  .regex(/^whsec_(?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/, `must be ${WEBHOOK_SECRET}`)
  .transform((text) => Buffer.from(text.slice('whsec_'.length), 'base64'))
  .refine(({ length }) => length >= 24 && length <= 64, `must be ${WEBHOOK_SECRET}`)
  .optional();

export const VARIABLES = z.object({
  HOST: z.string().default('127.0.0.1'),
  PORT: wholeNumber(0, 65_535).default(4000),
  DATABASE_URL: z
    .string()
    .refine(
      // The driver also takes a user with no host, for a Unix socket.
      (url) => /^postgres(ql)?:\/\//.test(url) && URL.canParse(url.replace('@/', '@host/')),
      'must be a URL such as postgresql://user:password@host/database, with special characters percent-encoded',
    )
    .optional(),
  GRANTLINE_DATA_DIR: z.string().default('.grantline'),
  GRANTLINE_DB_POOL_SIZE: wholeNumber(2, 1000).default(10),
  GRANTLINE_ADMIN_JWT_SECRET: secret.optional(),
  GRANTLINE_ADMIN_JWKS_URL: webUrl.optional(),
  GRANTLINE_ADMIN_JWT_ISSUER: z.string().default('grantline'),
  GRANTLINE_ADMIN_JWT_AUDIENCE: z.string().default('grantline-admin'),
  GRANTLINE_ADMIN_JWT_ROLES_CLAIM: z.string().default('roles'),
  GRANTLINE_INTERNAL_TOKEN: bearerToken.optional(),
  GRANTLINE_INTERNAL_TOKEN_PREVIOUS: bearerToken.optional(),
  GRANTLINE_PROVIDER_ISSUER: webUrl
    .regex(/^[^?#\s"\\]*$/, 'must have no query, fragment, space, quote or backslash')
    .optional(),
  GRANTLINE_PROVIDER_JWKS_URL: webUrl.optional(),
  GRANTLINE_PROVIDER_SUBJECT_CLAIM: z.string().default('sub'),
  GRANTLINE_PROVIDER_EMAIL_CLAIM: z.string().default('email'),
  GRANTLINE_PROVIDER_GROUPS_CLAIM: z.string().default('groups'),
  GRANTLINE_PROVIDER_TRUST_EMAIL: z.stringbool('must be true or false').default(false),
  GRANTLINE_PROVIDER_CLIENT_ID: unpadded.optional(),
  GRANTLINE_PROVIDER_CLIENT_SECRET: unpadded.optional(),
  GRANTLINE_ADMIN_GROUPS: groupList,
  GRANTLINE_AUDITOR_GROUPS: groupList,
  GRANTLINE_SCIM_TOKEN: bearerToken.optional(),
  GRANTLINE_SCIM_TOKEN_PREVIOUS: bearerToken.optional(),
  GRANTLINE_SCIM_SUBJECT: z.enum(['externalId', 'userName'], 'must be externalId or userName').optional(),
  GRANTLINE_CALL_LOG_DAYS: wholeNumber(0, 3650).default(30),
  GRANTLINE_AUDIT_LOG_DAYS: daysKept,
  GRANTLINE_HISTORY_DAYS: daysKept,
  GRANTLINE_WEBHOOK_URL: webUrl.optional(),
  GRANTLINE_WEBHOOK_SECRET: webhookKey,
  GRANTLINE_WEBHOOK_SECRET_PREVIOUS: webhookKey,
  GRANTLINE_WEBHOOK_BODY: z.enum(['full', 'text'], 'must be full or text').optional(),
  GRANTLINE_PUBLIC_URL: webUrl
    .regex(/^[^?#]*$/, 'must have no query or fragment')
    .transform((url) => url.replace(/\/+$/, ''))
    .optional(),
  GRANTLINE_CORS_ORIGINS: z
    .string()
    .transform((list) => list.split(',').map((origin) => origin.trim()))
    .refine(
      (origins) => origins.every((origin) => URL.canParse(origin) && new URL(origin).origin === origin),
      'must list origins, with commas between, such as https://admin.example',
    )
    .default([]),
  GRANTLINE_INTROSPECTION: z.stringbool('must be true or false').default(true),
  GRANTLINE_LOG_LEVEL: z.enum(LOG_LEVELS, 'must be debug, info, warn, error or silent').default('info'),
});

type Variables = z.output<typeof VARIABLES>;

export interface Settings extends DatabaseSettings, HttpSettings, RetentionSettings {
  logLevel: string;
  callLogDays: number;
  provider?: ProviderSettings;
  signIn?: SignInSettings;
  webhook?: WebhookSettings;
  scim?: ScimSettings;
  /** Whether the admin secret is the one that Grantline made for itself. */
  usesLocalSecret: boolean;
  /** Functions, as they may create a secret, or fail for want of one that a command does not need. */
  adminJwt: () => AdminJwtSettings;
  internalTokens: () => string[];
}

function providerSettings(env: Variables): ProviderSettings | undefined {
  const { GRANTLINE_PROVIDER_ISSUER: issuer, GRANTLINE_PROVIDER_JWKS_URL: jwksUri } = env;
  if (jwksUri && !issuer)
    throw new Error('With GRANTLINE_PROVIDER_JWKS_URL set, GRANTLINE_PROVIDER_ISSUER is required.');
  if (!issuer) return undefined;
  return {
    issuer,
    jwksUri,
    subjectClaim: env.GRANTLINE_PROVIDER_SUBJECT_CLAIM,
    emailClaim: env.GRANTLINE_PROVIDER_EMAIL_CLAIM,
    groupsClaim: env.GRANTLINE_PROVIDER_GROUPS_CLAIM,
    trustEmail: env.GRANTLINE_PROVIDER_TRUST_EMAIL,
  };
}

function signInSettings(env: Variables): SignInSettings | undefined {
  const { GRANTLINE_PROVIDER_CLIENT_ID: clientId, GRANTLINE_PUBLIC_URL: publicUrl } = env;
  if (!clientId) {
    const needClient = [
      'GRANTLINE_PROVIDER_CLIENT_SECRET',
      'GRANTLINE_ADMIN_GROUPS',
      'GRANTLINE_AUDITOR_GROUPS',
    ] as const;
    const given = needClient.find((name) => env[name]?.length);
    if (!given) return undefined;
    throw new Error(
      `With ${given} set, GRANTLINE_PROVIDER_CLIENT_ID is required; register the console with the provider.`,
    );
  }
  const provider = providerSettings(env);
  if (!provider) throw new Error('With GRANTLINE_PROVIDER_CLIENT_ID set, GRANTLINE_PROVIDER_ISSUER is required.');
  if (publicUrl && new URL(publicUrl).pathname !== '/')
    throw new Error(
      'With GRANTLINE_PROVIDER_CLIENT_ID set, GRANTLINE_PUBLIC_URL must have no path, as the console is served at the root.',
    );
  return {
    provider,
    clientId,
    clientSecret: env.GRANTLINE_PROVIDER_CLIENT_SECRET,
    adminGroups: env.GRANTLINE_ADMIN_GROUPS,
    auditorGroups: env.GRANTLINE_AUDITOR_GROUPS,
  };
}

function webhookSettings(env: Variables): WebhookSettings | undefined {
  const { GRANTLINE_WEBHOOK_URL: url, GRANTLINE_WEBHOOK_SECRET: key, GRANTLINE_WEBHOOK_BODY: body } = env;
  if (!url) return undefined;
  if (!key) throw new Error(`With GRANTLINE_WEBHOOK_URL set, GRANTLINE_WEBHOOK_SECRET is required: ${WEBHOOK_SECRET}`);
  return {
    url,
    keys: [key, env.GRANTLINE_WEBHOOK_SECRET_PREVIOUS].filter((given) => given !== undefined),
    textOnly: body ? body === 'text' : takesOnlyText(url),
  };
}

function scimSettings(env: Variables): ScimSettings | undefined {
  const { GRANTLINE_SCIM_TOKEN: token, GRANTLINE_SCIM_TOKEN_PREVIOUS: previous, GRANTLINE_SCIM_SUBJECT: subject } = env;
  if (previous && !token) throw new Error('With GRANTLINE_SCIM_TOKEN_PREVIOUS set, GRANTLINE_SCIM_TOKEN is required.');
  if (!token) return undefined;
  if (!subject) {
    throw new Error(
      "With GRANTLINE_SCIM_TOKEN set, GRANTLINE_SCIM_SUBJECT is required: externalId or userName, whichever equals a token's subject.",
    );
  }
  const tokens = previous ? [token, previous] : [token];
  const others = [env.GRANTLINE_INTERNAL_TOKEN, env.GRANTLINE_INTERNAL_TOKEN_PREVIOUS, env.GRANTLINE_ADMIN_JWT_SECRET];
  if (tokens.some((one) => others.includes(one)))
    throw new Error(
      'GRANTLINE_SCIM_TOKEN must differ from the internal token and the admin secret, or it would open more than SCIM.',
    );
  return { tokens, subject };
}

/** An empty variable counts as unset. No message repeats a value, which may be a secret. */
export function readSettings(environment: NodeJS.ProcessEnv = process.env): Settings {
  const parsed = VARIABLES.safeParse(Object.fromEntries(Object.entries(environment).filter(([, value]) => value)));
  if (!parsed.success) throw new Error(`${String(parsed.error.issues[0]?.path[0])} ${parsed.error.issues[0]?.message}`);
  const env = parsed.data;
  const { GRANTLINE_ADMIN_JWT_SECRET: jwtSecret, GRANTLINE_ADMIN_JWKS_URL: jwksUrl, DATABASE_URL: databaseUrl } = env;
  if (jwtSecret && jwksUrl) throw new Error('Set GRANTLINE_ADMIN_JWT_SECRET or GRANTLINE_ADMIN_JWKS_URL, not both.');
  const dataDir = resolve(env.GRANTLINE_DATA_DIR);

  /** For a secret that `variable` does not give: one that is made once, and kept in the data folder. */
  function ownSecret(file: string, variable: string): string {
    if (databaseUrl)
      throw new Error(`With DATABASE_URL set, ${variable} is required, so that every replica shares it.`);
    const value = localSecret(dataDir, file);
    if (value.length < SHORTEST_SECRET)
      throw new Error(`The file ${file} in ${dataDir} is too short to be a secret; delete it to get a new one.`);
    return value;
  }

  return {
    host: env.HOST,
    port: env.PORT,
    publicUrl: env.GRANTLINE_PUBLIC_URL,
    corsOrigins: env.GRANTLINE_CORS_ORIGINS,
    introspection: env.GRANTLINE_INTROSPECTION,
    logLevel: env.GRANTLINE_LOG_LEVEL,
    provider: providerSettings(env),
    signIn: signInSettings(env),
    webhook: webhookSettings(env),
    scim: scimSettings(env),
    callLogDays: env.GRANTLINE_CALL_LOG_DAYS,
    auditLogDays: env.GRANTLINE_AUDIT_LOG_DAYS,
    historyDays: env.GRANTLINE_HISTORY_DAYS,
    databaseUrl,
    dataDir,
    poolSize: env.GRANTLINE_DB_POOL_SIZE,
    usesLocalSecret: !databaseUrl && !jwtSecret && !jwksUrl,
    adminJwt: () => ({
      key: jwksUrl
        ? { jwksUrl }
        : {
            secret: jwtSecret ?? ownSecret(ADMIN_SECRET_FILE, 'GRANTLINE_ADMIN_JWT_SECRET or GRANTLINE_ADMIN_JWKS_URL'),
          },
      issuer: env.GRANTLINE_ADMIN_JWT_ISSUER,
      audience: env.GRANTLINE_ADMIN_JWT_AUDIENCE,
      rolesClaim: env.GRANTLINE_ADMIN_JWT_ROLES_CLAIM,
    }),
    internalTokens: () => [
      env.GRANTLINE_INTERNAL_TOKEN ?? ownSecret('internal-token', 'GRANTLINE_INTERNAL_TOKEN'),
      ...(env.GRANTLINE_INTERNAL_TOKEN_PREVIOUS ? [env.GRANTLINE_INTERNAL_TOKEN_PREVIOUS] : []),
    ],
  };
}

/** The demo has its own folder and secrets, whatever the environment says about the real ones. */
export const demoEnvironment = (
  { HOST, PORT, GRANTLINE_LOG_LEVEL }: NodeJS.ProcessEnv = process.env,
): NodeJS.ProcessEnv => ({
  HOST,
  PORT,
  GRANTLINE_LOG_LEVEL,
  GRANTLINE_DATA_DIR: '.grantline-demo',
});
