import { groupBy } from '../../../platform/lists.js';
import type { AuditEntry, Drift } from '../../journal/write.js';

export interface RequestDetails {
  id: string;
  role: string;
  reason: string | null;
  hours: number;
  status: string;
  note: string | null;
  expiresAt: string | null;
}

export interface SuspensionDetails {
  id: string;
  source: string;
  note: string | null;
  until: string | null;
}

export interface DriftDetails {
  id: string;
  type: string;
  message: string;
  /** How many drift events this one stands for. */
  count: number;
}

/** What is stored of an event. It has no subject, name or address of its user: those are read when it is sent. */
export type News = Pick<AuditEntry, 'server' | 'userId'> & { type: string } & (
    | { topic: 'request'; details: RequestDetails }
    | { topic: 'suspension'; details: SuspensionDetails }
    | { topic: 'drift'; details: DriftDetails }
  );

/** Most urgent first. Each has its own room in the queue, so a burst of one pushes out no other. */
export const TOPICS: News['topic'][] = ['request', 'suspension', 'drift'];

/** More drift of one type in a change is one event. */
const MOST_APART = 5;

const REQUEST_FIELDS = ['id', 'role', 'reason', 'hours', 'status', 'note', 'expiresAt'] as const;
const SUSPENSION_FIELDS = ['id', 'source', 'note', 'until'] as const;

const pick = <Details>(state: object, fields: readonly (keyof Details)[]): Details =>
  Object.fromEntries(fields.map((field) => [field, (state as Details)[field] ?? null])) as Details;

export function newsOfAudit({ action: type, server, userId, before, after }: AuditEntry): News[] {
  const [about, state] = [{ type, server, userId }, after ?? before ?? {}];
  if (type.startsWith('request.'))
    return [{ ...about, topic: 'request', details: pick<RequestDetails>(state, REQUEST_FIELDS) }];
  if (type === 'user.suspended' || type.startsWith('user.suspension_'))
    return [{ ...about, topic: 'suspension', details: pick<SuspensionDetails>(state, SUSPENSION_FIELDS) }];
  return [];
}

export const newsOfDrift = (server: News['server'], drift: readonly (Drift & { id: string })[]): News[] =>
  [...groupBy(drift, ({ type }) => type).values()].flatMap((alike) => {
    const [told, count] = alike.length > MOST_APART ? [alike.slice(0, 1), alike.length] : [alike, 1];
    return told.map(({ id, type, message }): News => ({
      topic: 'drift',
      type: 'drift.raised',
      server,
      details: { id, type, message, count },
    }));
  });
