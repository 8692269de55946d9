import { Document, visit } from 'yaml';
import { z } from 'zod';
import { decodeText } from '../../platform/files/decode.js';
import { FileError } from '../../platform/files/file-error.js';
import { type LocatedDocument, parseLocated, validate } from '../../platform/files/located-document.js';

// The file is declarative, while the API keeps the value of a field that is left out. So each field gets one here.
const text = z.string().nullable().default(null);
const listOf = <T>(item: z.ZodType<T>): z.ZodType<T[]> =>
  z
    .array(item)
    .nullable()
    .transform((items) => items ?? []);
const names = listOf(z.string()).default([]);
const flag = z.stringbool({ error: 'expected true or false' }).default(false);
const alternative = z.array(z.string(), {
  error: 'expected a list of scopes; write [[a, b]] for "a and b", or [[a], [b]] for "a or b"',
});

const catalogSchema = z.strictObject({
  scopes: listOf(z.strictObject({ name: z.string(), description: text, implies: names })).optional(),
  tools: listOf(
    z.strictObject({ name: z.string(), description: text, public: flag, requires: listOf(alternative).default([]) }),
  ).optional(),
  roles: listOf(z.strictObject({ name: z.string(), description: text, scopes: names })).optional(),
  clients: listOf(z.strictObject({ clientId: z.string(), name: text, allowedScopes: names })).optional(),
});

/** A list that is undefined is not in the file, and is left alone. */
export type CatalogContent = z.output<typeof catalogSchema>;

export interface CatalogFile {
  catalog: CatalogContent;
  lineOf: LocatedDocument['lineOf'];
}

export type CatalogFormat = 'yaml' | 'json';

/** Reads a catalog in YAML or JSON. Names and references are for the server to check. */
export function readCatalogFile(content: Uint8Array | string): CatalogFile {
  const document = parseLocated(decodeText(content));
  const catalog = document.value === null ? {} : validate(document, catalogSchema);
  if (Object.keys(catalog).length === 0) {
    throw new FileError(1, "the file is empty; it needs a list of 'scopes', 'tools', 'roles' or 'clients'");
  }
  return { catalog, lineOf: document.lineOf };
}

/** The same catalog always gives the same text: entries are sorted, and fields that say "none" are left out. */
export function writeCatalogFile(catalog: CatalogContent, format: CatalogFormat): string {
  const { scopes, tools, roles, clients } = catalog;
  const content = {
    scopes: scopes && tidy(scopes, (scope) => scope.name),
    tools: tools && tidy(tools, (tool) => tool.name),
    roles: roles && tidy(roles, (role) => role.name),
    clients: clients && tidy(clients, (client) => client.clientId),
  };
  if (format === 'json') return `${JSON.stringify(content, null, 2)}\n`;

  const document = new Document(content, { aliasDuplicateObjects: false, compat: 'yaml-1.1' });
  visit(document, {
    Seq(key, list) {
      // One line for each alternative of `requires`; every other name has a line of its own, for small diffs.
      list.flow = typeof key === 'number' || list.items.length === 0;
    },
    Scalar(_, scalar) {
      // Plain and block styles cannot hold every arrangement of spaces and line ends.
      if (/^\s|[^\S ]|\s$/.test(String(scalar.value))) scalar.type = 'QUOTE_DOUBLE';
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false, doubleQuotedAsJSON: true });
}

function tidy<T extends object>(entries: readonly T[], nameOf: (entry: T) => string): object[] {
  const saysSomething = ([, value]: [string, unknown]): boolean =>
    value !== null && value !== false && !(Array.isArray(value) && value.length === 0);
  return entries
    .toSorted((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1))
    .map((entry) => Object.fromEntries(Object.entries(entry).filter(saysSomething)));
}
