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
    'UTF-16': Buffer.from(`\ufeff${pretty}`, 'utf16le'),
    SSE: `id: 1\r\ndata:\r\n\r\ndata: {"method":"ping"}\r\n\r\nevent: message\r\ndata: ${answer({ tools: listed })}\r\n\r\n`,
    'SSE over several lines': pretty.replace(/^/gm, 'data: '),
    'a stdio session of two pages': [
      answer({ capabilities: { tools: {} } }),
      answer({ tools: listed.slice(0, 1), nextCursor: 'next' }),
      answer({ tools: listed.slice(1) }),
    ].join('\n'),
  }),
)('%s', (_, content) => {
  expect(readToolsList(content)).toMatchObject({ tools, complete: true });
});

test('a result with a further page is not complete', () => {
  expect(readToolsList(answer({ tools, nextCursor: 'next' })).complete).toBe(false);
});

test('a path finds its line', () => {
  expect(readToolsList(pretty).lineOf(['tools', '1', 'name'])).toBe(11);
});

test.each([
  ['\n', /^line 1: the file is empty/],
  [answer({ prompts: [] }), /^line 1: expected the result of tools\/list/],
  ['{"error": {"code": -32000, "message": "Not initialized"}}', /answered with an error.*'Not initialized'/],
  [pretty.replace('"name": "status"', '"title": "status"'), /^line 10: tools.1.name: this field is required/],
  [pretty.replace('"status"', 'status'), /^line 11: this is not valid JSON/],
  [pretty.slice(0, pretty.indexOf('status')), /^line 11: this is not valid JSON/],
  ['event: message\ndata: {"result": {"tools": 1}}\n', /^line 2: result.tools: expected a list/],
])('fault %# is named', (text, message) => {
  expect(() => readToolsList(text)).toThrow(message);
});
