import { CheckIcon } from '@radix-ui/react-icons';
import { type ReactNode, useMemo } from 'react';
import { Link } from 'react-router';
import { usePages } from '../../api/use-pages.js';
import { count } from '../../format.js';
import type { MatrixRolesQuery, Tool } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { rolePath } from '../../paths.js';
import { SearchBox } from '../../ui/filters.js';
import { useFilters } from '../../ui/hooks.js';
import { Loaded } from '../../ui/Loaded.js';
import { withBreaks } from '../../ui/Names.js';
import { NO_MATCHES } from '../../ui/PagedTable.js';
import { Pager } from '../../ui/Pager.js';
import { Panel } from '../../ui/Panel.js';
import { useServer } from '../servers/server.js';
import { NO_TOOLS, ToolGuard, useTools } from '../tools/tools.js';
import './matrix.css';

const MatrixRoles = graphql(`
  query MatrixRoles($server: ID!, $first: Int!, $after: String, $search: String) {
    resourceServer(id: $server) {
      roles(first: $first, after: $after, search: $search) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          id
          name
          tools
        }
      }
    }
  }
`);

type Role = NonNullable<MatrixRolesQuery['resourceServer']>['roles']['nodes'][number];

function Matrix({ roles, tools }: { roles: Role[]; tools: Tool[] }): ReactNode {
  const { slug, accessPolicy } = useServer();
  const opened = useMemo(() => roles.map((role) => new Set(role.tools)), [roles]);
  return (
    <div className="table-frame matrix-frame" role="group" aria-label="Scrolls" tabIndex={0}>
      <table className="table matrix" aria-label="Tools by role">
        <thead>
          <tr>
            <th scope="col">Tool</th>
            <th scope="col">Requires</th>
            {roles.map(({ id, name, tools }) => (
              <th key={id} scope="col" className="mark">
                <Link className="name clip" to={rolePath(slug, id)} title={name}>
                  {name}
                </Link>
                {count(tools.length, 'tool')}
                {id === accessPolicy.defaultRole?.id && ' · default'}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {tools.map((tool) => (
            <tr key={tool.id}>
              <th scope="row">
                <code className="name clip" title={tool.name}>
                  {withBreaks(tool.name)}
                </code>
              </th>
              <td>
                <ToolGuard tool={tool} />
              </td>
              {opened.map((names, index) => (
                <td key={index} className="mark">
                  {names.has(tool.name) ? (
                    <span className="allowed" role="img" aria-label="Allowed">
                      <CheckIcon aria-hidden />
                    </span>
                  ) : (
                    <span className="denied" role="img" aria-label="Denied" />
                  )}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function MatrixTab(): ReactNode {
  const [{ tool, role }, setFilters] = useFilters('tool', 'role');
  const tools = useTools(tool);
  const roles = usePages(
    MatrixRoles,
    { server: useServer().id, first: 8, search: role },
    (result) => result.resourceServer?.roles,
  );
  function content(): ReactNode {
    if (tools.rows.length === 0) return tool ? NO_MATCHES : NO_TOOLS;
    return roles.rows.length === 0 && role ? NO_MATCHES : <Matrix roles={roles.rows} tools={tools.rows} />;
  }
  return (
    <Panel
      title="Roles and tools"
      lead="Which tools each role opens on its own, before any client or consent narrows it."
      flush
    >
      <div className="toolbar">
        <SearchBox label="Search tools" value={tool} onChange={(tool) => setFilters({ tool })} />
        <SearchBox label="Search roles" value={role} onChange={(role) => setFilters({ role })} />
        <Pager pages={roles} noun="roles" />
      </div>
      <Loaded query={tools.query}>{() => <Loaded query={roles.query}>{content}</Loaded>}</Loaded>
      <Pager pages={tools} noun="tools" />
    </Panel>
  );
}
