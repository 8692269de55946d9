import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readCatalogFile, writeCatalogFile } from '../../../src/modules/catalog/file.js';

const yaml = `scopes:
  - name: notes:read
tools:
  - name: read_note
    requires:
      - [notes:read]
  - name: status
    public: true
`;

test('a field left out means none, and a list left out stays out', () => {
  expect(readCatalogFile(yaml).catalog).toStrictEqual({
    scopes: [{ name: 'notes:read', description: null, implies: [] }],
    tools: [
      { name: 'read_note', description: null, public: false, requires: [['notes:read']] },
      { name: 'status', description: null, public: true, requires: [] },
    ],
  });
});

test('YAML and JSON read alike in any encoding', () => {
  const { catalog } = readCatalogFile(yaml);
  const json = JSON.stringify(catalog, null, '\t');
  for (const text of [yaml, json, yaml.replaceAll('\n', '\r'), json.replaceAll('\n', '\r\n')]) {
    expect(readCatalogFile(Buffer.from(`\ufeff${text}`, 'utf16le')).catalog).toEqual(catalog);
  }
});

test('names that look like numbers or booleans stay as written', () => {
  const { catalog } = readCatalogFile('clients:\n  - {clientId: 007, name: true, allowedScopes: [1.10, no]}');
  expect(catalog.clients).toEqual([{ clientId: '007', name: 'true', allowedScopes: ['1.10', 'no'] }]);
});

test('anchors and merges are followed', () => {
  const { catalog } = readCatalogFile('roles:\n  - &a {name: a, scopes: [x]}\n  - {<<: *a, name: b}');
  expect(catalog.roles?.[1]).toEqual({ name: 'b', description: null, scopes: ['x'] });
});

test.each([
  ['# nothing\n', /^line 1: the file is empty/],
  ['- a\n', /^line 1: the file: expected a set of named fields/],
  ['tools:\n  - name: a\n    requries: []\n', /^line 3: tools.0: no field 'requries'; did you mean 'requires'/],
  ['tools:\n  - name: a\n  - description: b\n', /^line 3: tools.1.name: this field is required/],
  ['tools:\n  - name: a\n    requires: [x, y]\n', /^line 3: tools.0.requires.0: .*\[\[a, b\]\]/],
  ['tools:\n  - name: a\n    public: maybe\n', /^line 3: tools.0.public: expected true or false/],
  ['```yaml\nroles: []\n```\n', /^line 1: .*Markdown fence/],
  ['roles:\n  - name:\u00a0a\n    scopes: []\n', /^line 2: .*no-break space/],
  ['roles:\n  - name:\u00a0a\n', /^line 2: .*no-break space/],
  ['roles: []\nroles: []\n', /^line 2: this field is given twice/],
  ['roles: []\n---\ntools: []\n', /^line 2: a second document/],
  ['roles:\n  - name: a\n    scopes: *all\n', /^line 3: Unresolved alias/],
  ['{\n"roles": [\n{"name": "a"}\n{"name": "b"}]}', /^line 4: cannot read this line/],
])('%j names its fault', (text, message) => {
  expect(() => readCatalogFile(text)).toThrow(message);
});

test('a path finds its line, or the nearest', () => {
  const { lineOf } = readCatalogFile(yaml);
  expect(lineOf(['tools', '0', 'requires', '0', '0'])).toBe(6);
  expect(lineOf(['tools', '1', 'requires'])).toBe(7);
});

test('an export is sorted and leaves out what says nothing', () => {
  const { catalog } = readCatalogFile(yaml);
  expect(writeCatalogFile({ ...catalog, tools: catalog.tools?.toReversed() }, 'yaml')).toBe(yaml);
  expect(writeCatalogFile({ clients: [] }, 'yaml')).toBe('clients: []\n');
});

test.each(['yaml', 'json'] as const)('any tool survives %s', (format) => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: fc.constantFrom(...' \n\r\t#:-,[]{}"\'*&~a1') }),
    fc.constantFrom('null', 'true', 'no', '1.10', '<<', '---'),
  );
  const tool = fc.record({
    name: text,
    description: fc.option(text),
    public: fc.boolean(),
    requires: fc.array(fc.array(text, { maxLength: 3 }), { maxLength: 2 }),
  });
  fc.assert(
    fc.property(tool, (entry) => {
      const file = Buffer.from(writeCatalogFile({ tools: [entry] }, format));
      expect(readCatalogFile(file).catalog).toEqual({ tools: [entry] });
    }),
    { seed: 1, numRuns: 500 },
  );
});
