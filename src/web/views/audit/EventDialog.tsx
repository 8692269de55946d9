import type { ReactNode } from 'react';
import { formatExact, formatMoment, formatValue, inWords, sameValue } from '../../format.js';
import type { AuditEventsQuery } from '../../generated/graphql.js';
import { DataTable } from '../../ui/DataTable.js';
import { InfoDialog } from '../../ui/Modal.js';
import { ACTIONS } from './actions.js';

export type AuditEvent = AuditEventsQuery['auditEvents']['nodes'][number];

const NAMING_FIELDS = ['role', 'clientId', 'name', 'message'];

const fieldsOf = ({ before, after }: AuditEvent): string[] => Object.keys({ ...before, ...after });
const hasChanged = ({ before, after }: AuditEvent, field: string): boolean =>
  !!before && !!after && !sameValue(before[field], after[field]);

export const titleOf = ({ action }: AuditEvent): string => ACTIONS[action] ?? action;

const isNames = (value: unknown): value is string[] => Array.isArray(value) && !value.some(Array.isArray);

const isMoment = (value: unknown): value is string => typeof value === 'string' && new Date(value).toJSON() === value;

/** For a list of names, what came and went; otherwise the new value. */
function describeChange(before: unknown, after: unknown): string {
  if (isMoment(after)) return formatMoment(after);
  if (!isNames(before) || !isNames(after)) return formatValue(after);
  function only(names: string[], others: Set<string>, sign: string): string[] {
    return names.filter((name) => !others.has(name)).map((name) => sign + name);
  }
  return formatValue([...only(after, new Set(before), '+'), ...only(before, new Set(after), '−')]);
}

/** What the event is about, and what changed in it. */
export function summaryOf(event: AuditEvent): string {
  const record = event.after ?? event.before ?? {};
  const name = event.action.startsWith('user.')
    ? record.note
    : NAMING_FIELDS.map((field) => record[field]).find(Boolean);
  const changes = fieldsOf(event)
    .filter((field) => hasChanged(event, field) && !/^id$|Id$/.test(field))
    .map((field) => `${inWords(field)}: ${describeChange(event.before?.[field], record[field])}`);
  return [...[record.group, name].filter(Boolean).map(formatValue), ...changes].join(' · ');
}

export function EventDialog({ event, onClose }: { event: AuditEvent; onClose: () => void }): ReactNode {
  const { actor, actorEmail, occurredAt, resourceServerSlug, before, after } = event;
  const who = actorEmail ? `${actorEmail} (${actor})` : actor;
  const side =
    (record: Record<string, unknown>, tone: string) =>
    ({ id }: { id: string }) => (
      <span className={hasChanged(event, id) ? tone : undefined}>{formatValue(record[id])}</span>
    );
  return (
    <InfoDialog
      title={titleOf(event)}
      lead={`By ${who}${resourceServerSlug ? ` on ${resourceServerSlug}` : ''}, ${formatExact(occurredAt)}.`}
      wide
      onClose={onClose}
    >
      <div className="boxed">
        <DataTable
          label="Fields"
          rows={fieldsOf(event)
            .sort((a, b) => Number(hasChanged(event, b)) - Number(hasChanged(event, a)))
            .map((id) => ({ id }))}
          columns={[
            { title: 'Field', kind: 'lead', cell: ({ id }) => <code className="muted">{id}</code> },
            !!before && { title: 'Before', cell: side(before, 'bad') },
            !!after && { title: 'After', cell: side(after, 'good') },
          ]}
        />
      </div>
    </InfoDialog>
  );
}
