import { Badge } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { useRead } from '../../api/hooks.js';
import { count, formatNumber, quote } from '../../format.js';
import type { ToolCounts } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { Loaded } from '../../ui/Loaded.js';
import { Names } from '../../ui/Names.js';
import { Fact, Figures, Panel } from '../../ui/Panel.js';
import { Warnings } from '../../ui/Warnings.js';
import { useServer } from '../servers/server.js';
import type { PolicyDraft } from './DefaultAccess.js';

const Preview = graphql(`
  query Preview($server: ID!, $roleId: ID) {
    resourceServer(id: $server) {
      policyPreview(roleId: $roleId) {
        role {
          name
        }
        toolCounts {
          total
          public
          mapped
          unmapped
          allowed
        }
        scopeCount
        defaultRoleGrants
        viewerScopes
        allowedTools
        warnings
      }
    }
  }
`);

function ToolBar({ counts }: { counts: ToolCounts }): ReactNode {
  const { total, allowed, unmapped } = counts;
  const shares = Object.entries({ Allowed: allowed, Denied: total - allowed - unmapped, Unmapped: unmapped });
  return (
    <div>
      <p className="tool-total">
        <strong>{formatNumber(allowed)}</strong> <span className="muted">of {count(total, 'tool')} allowed</span>
      </p>
      <div className="tool-bar" aria-hidden>
        {shares.map(([share, size]) => size > 0 && <span key={share} data-share={share} style={{ flexGrow: size }} />)}
      </div>
      <dl className="legend">
        {shares.map(([share, size]) => (
          <div key={share}>
            <dt>
              <i data-share={share} />
              {share}
            </dt>
            <dd>{formatNumber(size)}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}

export function PolicyPreview({ draft }: { draft: PolicyDraft }): ReactNode {
  const query = useRead(
    Preview,
    { server: useServer().id, roleId: draft.values.defaultRole || null },
    { smooth: true },
  );
  const preview = query.data?.resourceServer?.policyPreview;
  return (
    <Panel
      title="Policy preview"
      lead={preview?.role ? `What a new user gets as ${quote(preview.role.name)}.` : 'What a new user gets.'}
      badge={draft.edits.defaultRole !== undefined && <Badge color="amber">Not saved</Badge>}
    >
      <Loaded query={query}>
        {() =>
          preview && (
            <>
              <ToolBar counts={preview.toolCounts} />
              <Figures
                figures={[
                  ['Public', preview.toolCounts.public],
                  ['Mapped', preview.toolCounts.mapped],
                  ['Scopes', preview.scopeCount],
                ]}
              />
              <Fact label={`Default role grants (${formatNumber(preview.defaultRoleGrants.length)})`}>
                <Names names={preview.defaultRoleGrants} limit={8} />
              </Fact>
              <Fact label={`Viewer scopes (${formatNumber(preview.viewerScopes.length)})`}>
                <Names names={preview.viewerScopes} limit={8} />
              </Fact>
              <Fact label="Allowed tools">
                <Names names={preview.allowedTools} limit={6} color="green" />
              </Fact>
              {preview.warnings.length > 0 && (
                <div className="warnings">
                  <Warnings warnings={preview.warnings} />
                </div>
              )}
            </>
          )
        }
      </Loaded>
    </Panel>
  );
}
