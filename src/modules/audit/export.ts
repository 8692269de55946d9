import type { Prisma } from '../../platform/db/generated/prisma/client.js';
import { type Columns, type FileExport, writeCsv } from '../../platform/files/csv-writer.js';
import { everyPage } from '../../platform/paging.js';
import { useCase } from '../callers/use-case.js';
import { anonymousName } from '../users/rules/profile.js';
import { feedCursor, restOfFeed } from './feed.js';
import { auditFilters, auditWhere, listAuditEvents } from './log.js';

const WITH_USER = { include: { user: { select: { subject: true, email: true, erasedAt: true } } } } as const;
type Row = Prisma.AuditEventGetPayload<typeof WITH_USER>;

const json = (value: unknown): string | null => (value === null || value === undefined ? null : JSON.stringify(value));

const AUDIT_COLUMNS: Columns<Row> = {
  occurred_at: (event) => event.occurredAt,
  action: (event) => event.action,
  actor: (event) => event.actor,
  resource_server: (event) => event.resourceServerSlug,
  subject: ({ user, userId }) => (user?.erasedAt && userId ? anonymousName(userId) : (user?.subject ?? null)),
  email: ({ user }) => user?.email ?? null,
  before: (event) => json(event.before),
  after: (event) => json(event.after),
  id: (event) => event.id,
  actor_email: (event) => event.actorEmail,
};

const exportArgs = auditFilters
  .extend({ after: feedCursor })
  .refine(({ after, from, to }) => after == null || (!from && !to), {
    path: ['after'],
    error: 'cannot be combined with from or to, which would drop the events of a long change',
  });

/** Newest first; or with `after`, even an empty one, in the order of commits and with the cursor to go on from. */
export const exportAuditEvents = useCase(
  'read',
  exportArgs,
  async (context, { after, ...filters }): Promise<FileExport & { cursor?: string }> => {
    const { pages, cursor } =
      after == null
        ? {
            pages: everyPage((page) => listAuditEvents(context, { ...filters, ...page }, WITH_USER)),
            cursor: undefined,
          }
        : await restOfFeed(context, after, await auditWhere(context, filters), WITH_USER);
    return { fileName: 'audit-events.csv', chunks: writeCsv(AUDIT_COLUMNS, pages as AsyncIterable<Row[]>), cursor };
  },
);
