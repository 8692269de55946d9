import type { Prisma } from '../../platform/db/generated/prisma/client.js';
import { type Columns, type CsvExport, writeCsv } from '../../platform/files/csv-writer.js';
import { everyPage } from '../../platform/paging.js';
import { useCase } from '../callers/use-case.js';
import { auditFilters, listAuditEvents } from './log.js';

const WITH_USER = { include: { user: { select: { subject: true, email: true } } } } as const;
type Row = Prisma.AuditEventGetPayload<typeof WITH_USER>;

const json = (value: unknown): string | null => (value === null || value === undefined ? null : JSON.stringify(value));

export const AUDIT_COLUMNS: Columns<Row> = {
  occurred_at: (event) => event.occurredAt,
  action: (event) => event.action,
  actor: (event) => event.actor,
  resource_server: (event) => event.resourceServerSlug,
  subject: ({ user }) => user?.subject ?? null,
  email: ({ user }) => user?.email ?? null,
  before: (event) => json(event.before),
  after: (event) => json(event.after),
  id: (event) => event.id,
};

export const exportAuditEvents = useCase('read', auditFilters, (context, filters): CsvExport => {
  const pages = everyPage((page) => listAuditEvents(context, { ...filters, ...page }, WITH_USER));
  return { fileName: 'audit-events.csv', chunks: writeCsv(AUDIT_COLUMNS, pages as AsyncIterable<Row[]>) };
});
