// A stdio MCP server of both kinds of revision, whose tool `act` does what its arguments say, however wrong.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

const [trait, toolsFile] = process.argv.slice(2);
const tool = (name, description = name) => ({ name, description, inputSchema: { type: 'object' } });
const capabilities = { tools: {}, resources: {} };
const received = [];
let ownTools;
let sent = 0;

const print = async (text) => process.stdout.write(text) || (await once(process.stdout, 'drain'));
const send = (message) => print(`${JSON.stringify({ ...message, jsonrpc: '2.0' })}\n`);
const tools = () => ownTools ?? (toolsFile ? JSON.parse(readFileSync(toolsFile)) : [tool('act'), tool('erase')]);

async function act({ id, params: { arguments: wish = {}, _meta } }, line) {
  const { progressToken } = _meta ?? {};
  const signalled = wish.awaitSignal && once(process, 'SIGUSR2');
  if (wish.tools) ownTools = wish.tools;
  for (const message of wish.send ?? []) await send(message);
  if (progressToken !== undefined)
    await send({ method: 'notifications/progress', params: { progressToken, progress: 1, message: wish.tag } });
  if (wish.stderr) console.error(wish.stderr);
  if (wish.exit) process.exit(wish.exit);
  if (wish.hang) return;
  if (wish.sleep) await sleep(wish.sleep);
  await signalled;
  if (wish.print) return print(`${wish.print}\n`);
  if (wish.deaf) setTimeout(() => input.resume(), 20_000, input.pause());
  for (; sent < (wish.flood?.times ?? 0); sent++) {
    await print(wish.flood.text.repeat(wish.flood.repeat ?? 1));
    if (toolsFile === undefined && sent % 100 === 0) console.error(`sent ${sent}`);
  }
  const stubborn = 'process.on("SIGTERM", () => {}); console.log(); setTimeout(() => {}, 60000)';
  const child = wish.spawn && spawn(process.execPath, ['-e', stubborn]);
  if (child) await once(child.stdout, 'data');
  const { pid, env } = process;
  const facts = { pid, env, line, received, sent, tag: wish.tag, child: child?.pid, cwd: process.cwd() };
  return send({ result: { facts, content: [{ type: 'text', text: 'x'.repeat(wish.bytes ?? 0) }] }, id });
}

function take(line) {
  const message = JSON.parse(line);
  const { id, method, params } = message;
  if (method === 'tools/call') return act(message, line);
  received.push(message);
  if (id === undefined || !method) return;
  if (method === 'server/discover' && trait === 'quits-on-probe') process.exit(1);
  if (method === 'server/discover' && trait === 'ignores-probe') return;
  if (method === 'subscriptions/listen') {
    const _meta = { 'io.modelcontextprotocol/subscriptionId': id };
    return send({ method: 'notifications/subscriptions/acknowledged', params: { _meta, ...params.notifications } });
  }
  const page = Number(params?.cursor ?? 0);
  const result = {
    initialize: trait !== 'stateless' && { protocolVersion: '2025-11-25', capabilities, serverInfo: { name: 's' } },
    'server/discover': trait !== 'sessions' && { supportedVersions: ['2026-07-28'], capabilities },
    'tools/list':
      trait === 'paged'
        ? { tools: [tools()[page]], nextCursor: page + 1 < tools().length ? String(page + 1) : undefined }
        : { tools: tools() },
    'resources/list': { resources: [{ uri: 'note://1', name: 'one' }], nextCursor: 'after one' },
    ping: {},
  }[method];
  return send(result ? { id, result } : { id, error: { code: -32601, message: 'No such method' } });
}

if (trait === 'banner') console.log('Welcome!\n{ version: 1 }\n{"level":"info"}\n[INFO] started\n42\r\n');
const input = createInterface({ input: process.stdin }).on('line', take);
