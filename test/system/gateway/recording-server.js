// An MCP server that answers anything. A call with the argument `probe` returns the messages since the last one.
import { createInterface } from 'node:readline';

const heard = [];
const RESULT = {
  protocolVersion: '2025-11-25',
  supportedVersions: ['2026-07-28'],
  capabilities: { tools: {} },
  tools: [{ name: 'act' }, { name: 'erase' }],
};

/** Returns the answer, if the message is a request. */
export function take(message, isUnheard = false) {
  const { id, method, params } = message;
  if (params?.arguments?.probe) return { jsonrpc: '2.0', id, result: { heard: heard.splice(0) } };
  if (!isUnheard) heard.push(message);
  return id === undefined || method === undefined ? undefined : { jsonrpc: '2.0', id, result: RESULT };
}

if (process.argv[2] === 'stdio') {
  for await (const line of createInterface({ input: process.stdin })) {
    const answer = take(JSON.parse(line));
    if (answer) console.log(JSON.stringify(answer));
  }
}
