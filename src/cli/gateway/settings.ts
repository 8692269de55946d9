import { dirname, resolve } from 'node:path';
import { decodeText } from '../../platform/files/decode.js';
import { FileError } from '../../platform/files/file-error.js';
import { parseLocated, validate } from '../../platform/files/located-document.js';
import { atLine, readInput } from '../input.js';
import { flagOf } from './flags.js';
import { type Settings, settingsSchema } from './schema.js';

/** The rest have the names of the file's top-level fields. */
export interface Flags {
  config?: string;
  server?: string;
  upstream?: string;
  env?: string[];
  cwd?: string;
  roots?: boolean;
  header?: string[];
  origin?: string[];
}

const SOURCE_OF_FIELD: Partial<Record<string, string>> = {
  key: 'GRANTLINE_RUNTIME_KEY',
  command: 'the command',
  headers: '--header',
  origins: '--origin',
  roots: '--roots or --no-roots',
};

/** The shell has already had its turn with these. */
const literally = (text: string): string => text.replaceAll('${', () => '$${');

function readVariable(flag: string): [string, string] {
  const [, name = '', value] = /^([^=]*)(?:=(.*))?$/s.exec(flag) ?? [];
  return [name, value ?? `\${${name}}`];
}

function readHeader(flag: string): [string, string] {
  const [, name, value = ''] = /^([\w-]+):(.*)$/s.exec(flag) ?? [];
  if (!name) throw new Error('--header: write it as "Name: value".');
  return [name, value];
}

function byName(flag: string, pairs: [string, string][]): Record<string, string> {
  const repeated = pairs.find(([name], index) => pairs.findIndex(([other]) => other === name) < index);
  if (repeated) throw new Error(`${flag}: ${repeated[0]} is given twice; keep one.`);
  return Object.fromEntries(pairs);
}

function fromFlags(value: object, env: NodeJS.ProcessEnv): Settings {
  const { data, error } = settingsSchema(env, process.cwd()).safeParse(value);
  if (data) return data;
  const { path = [], message } = error.issues[0] ?? {};
  const field = path[0] === 'servers' ? path[2] : path[0];
  const source =
    field === undefined ? `server ${String(path[1])}` : (SOURCE_OF_FIELD[String(field)] ?? flagOf(String(field)));
  throw new Error(`${source}: ${message}.`);
}

async function fromFile(path: string, flags: Record<string, unknown>, env: NodeJS.ProcessEnv): Promise<Settings> {
  // The flags are first checked alone, so that a fault in one is not reported as the file's.
  fromFlags({ url: 'http://unused', ...flags, servers: { unused: { key: 'glk_unused', command: ['true'] } } }, env);
  try {
    const { value, ...places } = parseLocated(decodeText(await readInput(path)));
    const isMap = typeof value === 'object' && !Array.isArray(value);
    const schema = settingsSchema(env, dirname(resolve(path)));
    return validate({ value: isMap ? { ...value, ...flags } : value, ...places }, schema);
  } catch (error) {
    throw error instanceof FileError ? new Error(atLine(path, error.line, error.reason)) : error;
  }
}

/** Flags for one server, or a file for many. A flag overrules the file's top-level field of the same name. */
export async function readGatewaySettings(command: string[], flags: Flags, env: NodeJS.ProcessEnv): Promise<Settings> {
  const { config, server, upstream, env: variables, cwd, roots, header, origin, ...rest } = flags;
  const general = { ...rest, ...(origin && { origins: origin }) };
  const own = {
    command: command.length > 0 ? command.map(literally) : undefined,
    env: variables && byName('--env', variables.map(readVariable)),
    cwd,
    roots: roots?.toString(),
    upstream,
    headers: header && byName('--header', header.map(readHeader)),
  };
  if (config !== undefined) {
    if (server === undefined && Object.values(own).every((value) => value === undefined))
      return fromFile(config, general, env);
    throw new Error('With --config, each server and its command, URL, variables and headers go in the file.');
  }
  const slug = server ?? env.GRANTLINE_SERVER;
  if (!slug) throw new Error('Name the server with -s SLUG, or many of them in a file with --config.');
  if (!own.command === !upstream) throw new Error('Give either a command after -- or --upstream URL.');
  if (!env.GRANTLINE_RUNTIME_KEY) throw new Error("Set GRANTLINE_RUNTIME_KEY to a key from the server's Keys tab.");
  return fromFlags({ ...general, servers: { [slug]: { key: '${GRANTLINE_RUNTIME_KEY}', ...own } } }, env);
}
