import type { ReactNode } from 'react';
import { PageHeader } from '../../ui/PageHeader.js';
import { Panel } from '../../ui/Panel.js';
import { useServer } from '../servers/server.js';
import { AuditLog } from './AuditLog.js';

export function AuditPage(): ReactNode {
  return (
    <>
      <PageHeader title="Audit log" lead="Every change: who made it, when, and what it was before." />
      <div className="panel">
        <AuditLog scope={{}} first={50} />
      </div>
    </>
  );
}

export function AuditTab(): ReactNode {
  return (
    <Panel title="Activity" lead="This server's part of the audit log." flush>
      <AuditLog scope={{ server: useServer().id }} first={50} />
    </Panel>
  );
}
