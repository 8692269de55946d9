import type { ReactNode } from 'react';
import { useRetention } from '../../api/retention.js';
import { formatMoment } from '../../format.js';
import { useIsOwner } from '../../session/viewer.js';
import { PageHeader } from '../../ui/PageHeader.js';
import { Panel } from '../../ui/Panel.js';
import { useServer } from '../servers/server.js';
import { AuditLog } from './AuditLog.js';

function useLead(lead: string): string {
  const { auditLogFrom } = useRetention();
  return auditLogFrom ? `${lead} Events before ${formatMoment(auditLogFrom)} have been trimmed.` : lead;
}

export function AuditPage(): ReactNode {
  const where = useIsOwner() ? ' on your servers' : '';
  return (
    <>
      <PageHeader
        title="Audit log"
        lead={useLead(`Every change${where}: who made it, when, and what it was before.`)}
      />
      <div className="panel">
        <AuditLog scope={{}} first={50} />
      </div>
    </>
  );
}

export function AuditTab(): ReactNode {
  return (
    <Panel title="Activity" lead={useLead("This server's part of the audit log.")} flush>
      <AuditLog scope={{ server: useServer().id }} first={50} />
    </Panel>
  );
}
