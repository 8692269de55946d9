import { z } from 'zod';
import type { Context } from '../../platform/context.js';
import type { AuditEvent, Prisma, RoleBinding } from '../../platform/db/generated/prisma/client.js';
import { auditCsv, type AuditRecord, type BindingRecord, bindingsCsv } from '../../platform/files/csv-writer.js';
import { id, parse } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { endCursor, type Page, type PageArgs } from '../../platform/paging.js';
import { listAuditEvents } from '../audit/log.js';
import { authorize } from '../callers/permissions.js';
import { findServer } from '../servers/lookup.js';
import { listBindings } from './bindings.js';
import type { AssignmentMetadata } from './rules.js';

export interface CsvExport {
  fileName: string;
  /** Reads the database a page at a time, as it is consumed, and holds no connection in between. */
  chunks: AsyncGenerator<string>;
}

const USER = { select: { subject: true, email: true, name: true } } as const;
const BINDING_QUERY = { include: { user: USER, role: { select: { name: true } } } } as const;
const AUDIT_QUERY = { include: { user: USER } } as const;
type BindingRow = Prisma.RoleBindingGetPayload<typeof BINDING_QUERY>;
type AuditRow = Prisma.AuditEventGetPayload<typeof AUDIT_QUERY>;

async function* everyPage<Node, Row>(
  read: (args: PageArgs) => Promise<Page<Node>>,
  toRow: (node: Node) => Row,
): AsyncGenerator<Row[]> {
  let after: string | null = null;
  do {
    const page: Page<Node> = await read({ first: LIMITS.pageSize, after });
    yield page.nodes.map(toRow);
    after = page.hasNextPage ? endCursor(page) : null;
  } while (after !== null);
}

function bindingRecord(binding: BindingRow): BindingRecord {
  const metadata = binding.assignmentMetadata as AssignmentMetadata;
  return {
    ...binding.user,
    role: binding.role.name,
    note: metadata.note ?? null,
    startsAt: binding.startsAt,
    expiresAt: binding.expiresAt,
    source: binding.assignmentSource,
    createdAt: new Date(metadata.assigned_at),
    createdBy: metadata.assigned_by,
  };
}

const auditRecord = ({ user, ...event }: AuditRow): AuditRecord => ({
  ...event,
  resourceServer: event.resourceServerSlug,
  subject: user?.subject ?? null,
  email: user?.email ?? null,
});

/** Takes the filters of `listBindings`. */
export async function exportBindings(context: Context, reference: unknown, filters: object): Promise<CsvExport> {
  authorize(context.caller, 'read');
  const { server } = await findServer(context.store.db.prisma, parse(z.object({ id }), { id: reference }).id);
  const read = (page: PageArgs): Promise<Page<RoleBinding>> =>
    listBindings(context, { by: 'resourceServer', ownerId: server.id }, { ...filters, ...page }, BINDING_QUERY);
  return {
    fileName: `${server.slug}-bindings.csv`,
    chunks: bindingsCsv(everyPage(read, (row) => bindingRecord(row as BindingRow))),
  };
}

/** Takes the filters of `listAuditEvents`. */
export function exportAuditEvents(context: Context, filters: object): CsvExport {
  authorize(context.caller, 'read');
  const read = (page: PageArgs): Promise<Page<AuditEvent>> =>
    listAuditEvents(context, { ...filters, ...page }, AUDIT_QUERY);
  return { fileName: 'audit-events.csv', chunks: auditCsv(everyPage(read, (row) => auditRecord(row as AuditRow))) };
}
