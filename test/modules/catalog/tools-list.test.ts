import { expect, test } from 'vitest';
import { readToolsList } from '../../../src/modules/catalog/tools-list/file.js';

const tools = [{ name: 'read_note', description: 'Reads a note' }, { name: 'status' }];
const listed = tools.map((tool) => ({ ...tool, inputSchema: { type: 'object' } }));
const answer = (result: object) => JSON.stringify({ jsonrpc: '2.0', id: 1, result });
const pretty = JSON.stringify({ tools: listed }, null, 2);

test.each(
  Object.entries({
    'a bare result': pretty,
    'a bare array': JSON.stringify(listed),
    'an envelope': answer({ tools: listed }),
    'a batch of messages': `[${answer({ capabilities: { tools: {} } })},\n${answer({ tools: listed })}]`,
    'UTF-16': Buffer.from(`\ufeff${pretty}`, 'utf16le'),
    SSE: `id: 1\r\ndata:\r\n\r\ndata: {"method":"ping"}\r\n\r\nevent: message\r\ndata: ${answer({ tools: listed })}\r\n\r\n`,
    'SSE over several lines': pretty.replace(/^/gm, 'data: '),
    'a banner before a result': `[INFO] notes server {v: 1}\nRunning on stdio\n${pretty}\nBye`,
    'a log among stdio messages': `{"msg":"ready","tools":2}\nnpm warn old\n${answer({ tools: listed })}\n[]\n`,
    'the headers that curl -i prints': `HTTP/1.1 200 OK\r\ncontent-type: application/json\r\n\r\n${pretty}`,
    "another request's error": `{"id":1,"error":{"code":-32601,"message":"No prompts"}}\n${answer({ tools: listed })}`,
    'a stdio session of two pages': [
      answer({ capabilities: { tools: {} } }),
      answer({ tools: listed.slice(0, 1), nextCursor: 'next' }),
      answer({ tools: listed.slice(1) }),
    ].join('\n'),
  }),
)('%s', (_, content) => {
  expect(readToolsList(content)).toMatchObject({ tools, complete: true });
});

test.each(['next', ''])('a result with the cursor %j is not complete, whatever follows it', (nextCursor) => {
  for (const rest of ['', '\n[]', '\n{"error":{"message":"Timed out"}}'])
    expect(readToolsList(answer({ tools, nextCursor }) + rest).complete).toBe(false);
});

test('a description that cannot be stored is cut or mended, and its tool arrives', () => {
  const descriptions = ['x'.repeat(10_000), 'x'.repeat(34_000), '😀'.repeat(6_000), 'a\0b\ud800'];
  const list = readToolsList(answer({ tools: descriptions.map((description, n) => ({ name: `t${n}`, description })) }));
  expect(list.shortened).toEqual(['t1', 't2']);
  expect(list.tools.map((tool) => tool.description)).toEqual([
    descriptions[0],
    `${'x'.repeat(9_999)}…`,
    `${'😀'.repeat(4_999)}…`,
    'a\ufffdb\ufffd',
  ]);
});

test('a path finds its line', () => {
  expect(readToolsList(pretty).lineOf(['tools', '1', 'name'])).toBe(11);
  const tricky = JSON.stringify({ other: [{ tools: '"]}' }], tools: [{ title: 'name', name: 'last' }] }, null, 1);
  const pages = readToolsList(`Banner\n${answer({ tools, nextCursor: 'next' })}\n${tricky}`);
  expect([1, 2].map((index) => pages.lineOf(['tools', index, 'name']))).toEqual([2, 12]);
});

test.each([
  ['\n', /^line 1: the file is empty/],
  [answer({ prompts: [] }), /^line 1: expected the result of tools\/list/],
  ['{"error": {"code": -32000, "message": "Not initialized"}}', /answered with an error.*'Not initialized'/],
  [pretty.replace('"name": "status"', '"title": "status"'), /^line 10: tools.1.name: this field is required/],
  [pretty.replace('"status"', 'status'), /^line 11: this is not valid JSON/],
  [pretty.slice(0, pretty.indexOf('status')), /^line 11: this is not valid JSON/],
  [`[${answer({})},\n${answer({ tools: [{}] })}]`, /^line 2: 1.result.tools.0.name: this field is required/],
  ['event: message\ndata: {"result": {"tools": 1}}\n', /^line 2: result.tools: expected a list/],
  [`Banner\n${answer({ tools }).slice(0, -9)}\n${answer({ tools })}`, /^line 2: this is not valid JSON/],
  [`[server] ${answer({ tools })}\n${answer({ tools })}`, /^line 1: this is not valid JSON/],
])('fault %# is named', (text, message) => {
  expect(() => readToolsList(text)).toThrow(message);
});
