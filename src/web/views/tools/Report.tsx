import { Badge } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { useRead } from '../../api/hooks.js';
import { formatMoment } from '../../format.js';
import { graphql } from '../../generated/index.js';
import { Loaded } from '../../ui/Loaded.js';
import { InfoDialog } from '../../ui/Modal.js';
import { Notice } from '../../ui/Notice.js';
import { useServer } from '../servers/server.js';
import { Definition, type Fields } from './Definition.js';
import type { ToolRow } from './tools.js';

const ToolReport = graphql(`
  query ToolReport($server: ID!, $tool: String!) {
    resourceServer(id: $server) {
      tool(name: $tool) {
        report {
          definition
          previousDefinition
          changedAt
          missingSince
        }
      }
    }
  }
`);

const EFFECTS = { READ: 'Reads', WRITE: 'Writes', DESTRUCTIVE: 'May destroy' };

/** What a gateway last said of a tool, in a table's cell. */
export function ReportMarks({ tool: { name, report }, onOpen }: { tool: ToolRow; onOpen: () => void }): ReactNode {
  if (!report) return <span className="muted">Not reported</span>;
  return (
    <span className="row">
      <button
        type="button"
        className="text-button"
        aria-label={`Details of ${name}: ${EFFECTS[report.effect]}`}
        onClick={onOpen}
      >
        {EFFECTS[report.effect]}
      </button>
      {report.unreviewed && <Badge color="amber">Changed</Badge>}
      {report.missingSince && <Badge color="red">Missing</Badge>}
    </span>
  );
}

interface Props {
  tool: string;
  onClose: () => void;
}

function Frame({ tool, onClose, children }: Props & { children: ReactNode }): ReactNode {
  return (
    <InfoDialog title={tool} lead="As the MCP server describes it to models and clients." wide onClose={onClose}>
      {children}
    </InfoDialog>
  );
}

export function ReportDialog({ tool, onClose }: Props): ReactNode {
  const query = useRead(ToolReport, { server: useServer().id, tool }, { fresh: true });
  return (
    <Frame tool={tool} onClose={onClose}>
      <Loaded query={query}>
        {({ resourceServer }) => {
          const report = resourceServer?.tool?.report;
          if (!report) return <Notice tone="info">The catalog has no such tool that a gateway has reported.</Notice>;
          return (
            <>
              {report.missingSince && (
                <Notice tone="warning">
                  The server has not offered it since {formatMoment(report.missingSince)}. It keeps its mapping, in case
                  it returns.
                </Notice>
              )}
              {report.changedAt && (
                <Notice tone="info">
                  It last changed on {formatMoment(report.changedAt)}. That did not change who may call it.
                </Notice>
              )}
              <Definition current={report.definition ?? {}} previous={report.previousDefinition} />
            </>
          );
        }}
      </Loaded>
    </Frame>
  );
}

/** The change that one drift event is about, which a later one may have covered over. */
export function CompareButton({ before, after }: Record<'before' | 'after', Fields>): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button type="button" className="text-button" onClick={() => setOpen(true)}>
        Compare
      </button>
      {open && (
        <Frame tool={String(after.name)} onClose={() => setOpen(false)}>
          <Definition current={after} previous={before} />
        </Frame>
      )}
    </>
  );
}
