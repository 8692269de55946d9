import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { resolve } from 'node:path';
import pino from 'pino';
import { afterAll, onTestFinished, vi } from 'vitest';
import { readGatewaySettings } from '../../../src/cli/gateway/settings.js';
import { Gateway } from '../../../src/mcp/gateway/gateway.js';
import { useApp } from '../../support/app.js';
import { enabledServer } from '../../support/fixtures.js';
import { launch } from '../../support/process.js';
import { startProvider } from '../../support/provider.js';
import type { CatalogInput } from '../../support/scenario.js';

export const scripted = (...args: string[]) => [
  process.execPath,
  resolve('test/system/gateway/scripted-server.js'),
  ...args,
];

export const CATALOG = {
  scopes: [{ name: 'read' }, { name: 'write' }],
  tools: [
    { name: 'act', requires: [['read']] },
    { name: 'erase', requires: [['write']] },
  ],
  roles: [
    { name: 'viewer', scopes: ['read'] },
    { name: 'editor', scopes: ['write'] },
  ],
};

export const soon = <Value>(check: () => Value | Promise<Value>) =>
  vi.waitFor(check, { timeout: 20_000, interval: 50 });

/** A process that has ended counts as gone, whether or not anything has reaped it. */
export function isRunning(pid: number) {
  try {
    return process.platform === 'linux'
      ? !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
      : process.kill(pid, 0);
  } catch {
    return false;
  }
}

export async function listenForTest(listener: RequestListener, port = 0) {
  const server = createServer(listener).listen(port, '127.0.0.1');
  await once(server, 'listening');
  const stop = () => server.close().closeAllConnections();
  onTestFinished(stop);
  const bound = (server.address() as AddressInfo).port;
  return { url: `http://127.0.0.1:${bound}`, port: bound, stop };
}

/** Each message of a JSON body or a stream of events, as it arrives. */
export async function* messagesOf(reply: Response): AsyncGenerator<any> {
  if (!reply.headers.get('content-type')?.includes('event-stream')) {
    const text = await reply.text();
    return void (text && (yield JSON.parse(text)));
  }
  let pending: string[] = [];
  for await (const text of reply.body!.pipeThrough(new TextDecoderStream())) {
    for (const [index, part] of text.split('\n').entries()) {
      if (index > 0) {
        const line = pending.join('');
        pending = [];
        if (line.startsWith('data: {')) yield JSON.parse(line.slice(6));
      }
      pending.push(part);
    }
  }
}

export async function readReply(reply: Response) {
  const messages: any[] = [];
  for await (const message of messagesOf(reply)) messages.push(message);
  const { result, error, id } = messages.at(-1) ?? {};
  return { status: reply.status, headers: reply.headers, messages, id, result, error, facts: result?.facts };
}

/** A client that sends exactly what it is told to. */
export function bareClient(url: string, token: string, stateless: boolean) {
  const headers: Record<string, string> = {
    authorization: `Bearer ${token}`,
    'content-type': 'application/json',
    accept: 'application/json, text/event-stream',
  };
  const meta = {
    'io.modelcontextprotocol/protocolVersion': '2026-07-28',
    'io.modelcontextprotocol/clientCapabilities': {},
  };
  let lastId = 0;
  const http = (method: string, body?: string, init: RequestInit = {}) =>
    fetch(url, { ...init, method, body, headers: { ...headers, ...init.headers } });

  function start(method: string, params: any = {}, { id = ++lastId, ...init }: RequestInit & { id?: unknown } = {}) {
    const routing = { 'mcp-protocol-version': '2026-07-28', 'mcp-method': method, 'mcp-name': params.name ?? '' };
    const given = stateless ? { ...params, _meta: { ...meta, ...params._meta } } : params;
    const body = JSON.stringify({ jsonrpc: '2.0', id, method, params: given });
    return http('POST', body, { ...init, headers: { ...(stateless && routing), ...init.headers } });
  }
  const send = async (...args: Parameters<typeof start>) => readReply(await start(...args));
  const call = (wish: object, _meta?: object) => ({ name: 'act', arguments: wish, _meta });
  return {
    token,
    headers,
    http,
    start,
    send,
    post: (message: object) => http('POST', JSON.stringify({ jsonrpc: '2.0', ...message })),
    act: (wish: object = {}, init?: Parameters<typeof start>[2]) => send('tools/call', call(wish), init),
    /** Resolves once the process has the call, with the messages that are still to come. */
    async begin(wish: object, init?: Parameters<typeof start>[2]) {
      const rest = messagesOf(await start('tools/call', call(wish, { progressToken: 'p' }), init));
      await rest.next();
      return { next: async () => (await rest.next()).value };
    },
    async initialize() {
      const reply = await send('initialize', { protocolVersion: '2025-11-25', capabilities: {} });
      const session = reply.headers.get('mcp-session-id');
      if (session) headers['mcp-session-id'] = session;
      return reply;
    },
  };
}

/** A Grantline and a provider for a whole test file, and ways to put a gateway in front of things. */
export async function useGateways() {
  const provider = await startProvider();
  afterAll(provider.stop);
  const app = await useApp({ GRANTLINE_PROVIDER_ISSUER: provider.issuer });

  async function register(catalog: CatalogInput | null = CATALOG, resourceUri?: string) {
    const server = await enabledServer(app, catalog, { narrowByConsent: false, ...(resourceUri && { resourceUri }) });
    return { ...server, key: (await server.createKey()).secret };
  }
  type Registered = Awaited<ReturnType<typeof register>>;

  function usersOf(server: Registered, port: number) {
    const origin = `http://127.0.0.1:${port}`;
    const url = origin + new URL(server.resourceUri).pathname;
    const token = (sub: string, claims?: object) => provider.sign({ sub, aud: server.resourceUri, ...claims });
    const client = async (sub: string, claims?: object) => bareClient(url, await token(sub, claims), false);
    return {
      server,
      origin,
      url,
      token,
      client,
      stateless: async (sub: string, claims?: object) => bareClient(url, await token(sub, claims), true),
      async session(sub: string, claims?: object) {
        const opened = await client(sub, claims);
        const { result, error } = await opened.initialize();
        if (!result) throw new Error(`initialize failed: ${error?.message}`);
        return opened;
      },
      async metric(name: string) {
        const lines = (await (await fetch(`${origin}/metrics`)).text()).split('\n');
        return Number(lines.find((line) => new RegExp(`^${name}`).test(line))?.split(' ')[1] ?? 0);
      },
    };
  }

  /** In this process, which is quicker. `flags` are the command's, by their names in code. */
  async function serve(command: string[], flags: object = {}, given?: Registered) {
    const server = given ?? (await register());
    const all = { url: app.url, server: server.slug, port: '0', checkSeconds: '20', ...flags };
    const settings = await readGatewaySettings(command, all, { GRANTLINE_RUNTIME_KEY: server.key });
    const log: any[] = [];
    const gateway = new Gateway(settings, pino({}, { write: (line) => log.push(JSON.parse(line)) }));
    onTestFinished(() => gateway.stop(0));
    return { ...usersOf(server, await gateway.start()), log };
  }

  /** The built command, as a process of its own. */
  function run(args: string[], env: NodeJS.ProcessEnv = {}) {
    const running = launch(['gateway', '--url', app.url, '--port', '0', '--check-seconds', '20', ...args], env);
    onTestFinished(async () => void (running.child.kill('SIGKILL'), await running.exited));
    const port = () => soon(() => Number(/listening on \S+:(\d+)\n/.exec(running.output.stdout)![1]));
    return { ...running, port };
  }

  async function spawnGateway(args: string[], env?: NodeJS.ProcessEnv) {
    const server = await register();
    const running = run(['-s', server.slug, ...args], { GRANTLINE_RUNTIME_KEY: server.key, ...env });
    return { ...running, ...usersOf(server, await running.port()) };
  }

  /** Opens every discovered tool, and resources and prompts, to everyone. */
  async function openAll(server: Registered, more: string[] = []) {
    const names = new Set([...(await toolNames(server)), ...more]);
    await server.apply({ tools: [...names].map((name) => ({ name, public: true })) });
  }

  async function toolNames({ id }: Registered): Promise<string[]> {
    const query = 'query ($id: ID!) { resourceServer(id: $id) { tools(first: 500) { nodes { name } } } }';
    return (await app.gql(query, { id })).resourceServer.tools.nodes.map(({ name }: any) => name);
  }

  const suspend = (subject: string) =>
    app.gql('mutation ($user: UserRef!) { suspendUser(input: { user: $user }) { id } }', { user: { subject } });

  return { app, register, usersOf, serve, run, spawnGateway, openAll, toolNames, suspend };
}
