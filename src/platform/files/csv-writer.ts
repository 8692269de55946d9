import { stringify } from 'csv-stringify/sync';
import { guardCell } from './safe-cell.js';

export interface BindingRecord {
  subject: string | null;
  email: string | null;
  name: string | null;
  role: string;
  note: string | null;
  startsAt: Date | null;
  expiresAt: Date | null;
  source: string;
  createdAt: Date;
  createdBy: string;
}

export interface AuditRecord {
  id: string;
  occurredAt: Date;
  action: string;
  actor: string;
  resourceServer: string | null;
  subject: string | null;
  email: string | null;
  before: unknown;
  after: unknown;
}

type Columns<T> = Record<string, (record: T) => string | Date | null>;

const json = (value: unknown): string | null => (value === null || value === undefined ? null : JSON.stringify(value));

const BINDING_COLUMNS: Columns<BindingRecord> = {
  subject: (binding) => binding.subject,
  email: (binding) => binding.email,
  role: (binding) => binding.role,
  note: (binding) => binding.note,
  starts_at: (binding) => binding.startsAt,
  expires_at: (binding) => binding.expiresAt,
  source: (binding) => binding.source,
  name: (binding) => binding.name,
  created_at: (binding) => binding.createdAt,
  created_by: (binding) => binding.createdBy,
};

const AUDIT_COLUMNS: Columns<AuditRecord> = {
  occurred_at: (event) => event.occurredAt,
  action: (event) => event.action,
  actor: (event) => event.actor,
  resource_server: (event) => event.resourceServer,
  subject: (event) => event.subject,
  email: (event) => event.email,
  before: (event) => json(event.before),
  after: (event) => json(event.after),
  id: (event) => event.id,
};

export const bindingsCsv = (pages: AsyncIterable<BindingRecord[]>): AsyncGenerator<string> =>
  writeCsv(BINDING_COLUMNS, pages);

export const auditCsv = (pages: AsyncIterable<AuditRecord[]>): AsyncGenerator<string> => writeCsv(AUDIT_COLUMNS, pages);

/** One chunk for each page. The header waits for the first, so that an early failure comes before any output. */
async function* writeCsv<T>(columns: Columns<T>, pages: AsyncIterable<T[]>): AsyncGenerator<string> {
  // Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
  let header = `\ufeff${lines([Object.keys(columns)])}`;
  const readers = Object.values(columns);
  for await (const page of pages) {
    yield header + lines(page.map((record) => readers.map((read) => cell(read(record)))));
    header = '';
  }
  if (header !== '') yield header;
}

const cell = (value: string | Date | null): string =>
  value instanceof Date ? value.toISOString() : guardCell(value ?? '');

// Rows end in a line feed, because the import reads the file's own line end inside a cell as one.
const lines = (rows: string[][]): string => stringify(rows, { record_delimiter: '\n', quoted_match: /[\r;\t]/ });
