import { resolve } from 'node:path';
import { z } from 'zod';
import { DEFAULT_LIMITS, type ServerLimits } from '../../mcp/gateway/limits.js';
import type { Command, Endpoint, GatewaySettings, ServerSettings } from '../../mcp/gateway/types.js';
import { LOG_LEVELS } from '../../platform/log.js';
import { isFolder, namesFolder } from './folders.js';
import { type Values, valuesFrom, VARIABLE_NAME } from './values.js';

const RESERVED_HEADER =
  /^(x-grantline-.*|mcp-.*|content-(length|type)|transfer-encoding|connection|accept(-encoding)?)$/i;
const SECRET_NAME = /key|token|secret|pass|credential|auth/i;
const DAY_SECONDS = 86_400;

export type Settings = GatewaySettings & { logLevel: string };

/** What may be set for all servers, and for each. */
type Shared = Partial<ServerLimits> & { origins?: string[] };
type Server = Shared & { key: string; upstream: Command | Endpoint };

const isWebUrl = (text: string): boolean => URL.canParse(text) && /^\s*https?:\/\//i.test(text);

function variableFault(name: string): string | undefined {
  if (/^GRANTLINE_/i.test(name)) return "Grantline's variables are never given to an upstream";
  return VARIABLE_NAME.test(name) ? undefined : "a variable's name has only letters, digits and _";
}

function headerFault(name: string, value: string, earlier: string[]): string | undefined {
  if (earlier.some((other) => other.toLowerCase() === name.toLowerCase())) return 'is given twice; keep one';
  if (RESERVED_HEADER.test(name)) return 'the gateway or the client sets this header';
  return /^[\w.-]+$/.test(name) && /^[ -~]*$/.test(value.trim()) ? undefined : 'must be a header in ASCII, on one line';
}

const textByName = (
  { upstreamText }: Values,
  faultOf: (name: string, value: string, earlier: string[]) => string | undefined,
): z.ZodType<Record<string, string>> =>
  z.record(z.string(), upstreamText).superRefine((given, context) => {
    for (const [index, [name, value]] of Object.entries(given).entries()) {
      const message = faultOf(name, value, Object.keys(given).slice(0, index));
      if (message) context.addIssue({ code: 'custom', path: [name], message });
    }
  });

function sharedFields({ text, number, wholeNumber }: Values): {
  [Field in keyof Shared]-?: z.ZodOptional<z.ZodType<NonNullable<Shared[Field]>>>;
} {
  const isOrigin = (value: string): boolean => value === '*' || /^[a-z][\w+.-]*:\/\/[^/?#@*\s]+\/?$/i.test(value);
  return {
    origins: z.array(text.refine(isOrigin, 'must be an origin such as https://app.example, or *')).optional(),
    maxProcesses: wholeNumber(1, 10_000).optional(),
    maxProcessesPerUser: wholeNumber(1, 10_000).optional(),
    idleSeconds: number(0.1, 7 * DAY_SECONDS).optional(),
    timeoutSeconds: number(0.1, DAY_SECONDS).optional(),
    startSeconds: number(0.1, DAY_SECONDS).optional(),
    checkSeconds: number(0.1, 600).optional(),
    maxRequestMb: number(0.1, 256).optional(),
    maxMessageMb: number(1, 256).optional(),
  };
}

function serverSchema(values: Values, folder: string): z.ZodType<Server> {
  const { text, upstreamText } = values;
  const fields = z.strictObject({
    key: text.refine((value) => /^glk_[!-~]+$/.test(value), 'must be a runtime key, which starts with glk_'),
    command: z
      .array(upstreamText, { error: 'must be a list of the program and its arguments, such as [npx, -y, NAME]' })
      .refine(([program]) => program, 'must name a program')
      .optional(),
    env: textByName(values, variableFault).optional(),
    cwd: text.refine((path) => isFolder(resolve(folder, path)), 'there is no such folder').optional(),
    roots: text.pipe(z.stringbool({ error: 'must be true or false' })).optional(),
    upstream: upstreamText
      .refine(isWebUrl, 'must be an http or https URL, such as http://127.0.0.1:9000/mcp')
      .optional(),
    headers: textByName(values, headerFault).optional(),
    ...sharedFields(values),
  });

  return fields
    .superRefine((given, context) => {
      if (!given.command === !given.upstream) return context.addIssue('give either a command or an upstream URL');
      const foreign = given.command ? (['headers'] as const) : (['env', 'cwd', 'roots'] as const);
      const field = foreign.find((name) => given[name] !== undefined);
      const message = `is only for ${given.command ? 'an upstream URL' : 'a command'}`;
      if (field) context.addIssue({ code: 'custom', path: [field], message });
    })
    .transform(({ command: words = [], env = {}, cwd = '.', roots, upstream: url, headers = {}, ...rest }) => {
      const [command = '', ...args] = words;
      const named = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value.trim()] as const);
      if (url) return { ...rest, upstream: { url: new URL(url), headers: Object.fromEntries(named) } };
      const where = resolve(folder, cwd);
      // A server that is told its folders, such as server-filesystem, lets a client's roots replace them.
      roots ??= !namesFolder([...args, ...Object.values(env)], where);
      return { ...rest, upstream: { command, args, env, cwd: where, roots } };
    });
}

/** The secrets that the settings spell out. Those taken from variables are in `Values`. */
function writtenSecrets(upstream: Command | Endpoint): string[] {
  if ('url' in upstream) return Object.values(upstream.headers);
  return Object.entries(upstream.env).flatMap(([name, value]) => (SECRET_NAME.test(name) ? [value] : []));
}

/** The settings of a file in `folder`, or of flags put in a file's shape. */
export function settingsSchema(env: NodeJS.ProcessEnv, folder: string): z.ZodType<Settings> {
  const values = valuesFrom(env);
  const { text, number, wholeNumber } = values;
  const host = text.refine((value) => /^[\w.:%-]+$/.test(value), 'must be an address such as 127.0.0.1 or ::');
  const port = wholeNumber(0, 65_535).optional();
  const fields = z.strictObject({
    url: text
      .refine((url) => isWebUrl(url) && !/[@?#\s]/.test(url), 'must be an http or https URL with no password')
      .transform((url) => url.replace(/(\/graphql)?\/*$/, ''))
      .prefault(env.GRANTLINE_URL || 'http://127.0.0.1:4000'),
    host: host.default('127.0.0.1'),
    port,
    metricsHost: host.default('127.0.0.1'),
    metricsPort: port,
    waitSeconds: number(0, DAY_SECONDS).default(3),
    logLevel: text.pipe(z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`)).default('info'),
    ...sharedFields(values),
    servers: z
      .record(z.string(), serverSchema(values, folder))
      .refine((given) => Object.keys(given).length > 0, 'name at least one server'),
  });

  return fields.transform((all, context) => {
    const { url, host, port, metricsHost, metricsPort, waitSeconds, logLevel, servers: given, ...shared } = all;
    const servers = Object.entries(given).map(([server, { key, upstream, ...own }]): ServerSettings => {
      const refuse = (message: string): void =>
        context.addIssue({ code: 'custom', path: ['servers', server], message });
      if (!/^[A-Za-z0-9][\w-]*$/.test(server)) refuse("must be a server's slug or ID");
      if (Object.values(given).some((each) => JSON.stringify(upstream).includes(each.key))) {
        refuse('a runtime key is never given to an upstream');
      }
      const { origins = [], ...limits } = { ...DEFAULT_LIMITS, ...shared, ...own };
      return { server, key, upstream, origins, limits, secrets: [...values.secrets, ...writtenSecrets(upstream)] };
    });
    return { url, host, port, metricsHost, metricsPort, waitSeconds, logLevel, servers };
  });
}
