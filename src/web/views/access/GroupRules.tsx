import type { ReactNode } from 'react';
import { usePages } from '../../api/use-pages.js';
import { formatNumber } from '../../format.js';
import { graphql } from '../../generated/index.js';
import { useCanWrite } from '../../session/viewer.js';
import { AddButton, RowActions } from '../../ui/buttons.js';
import { ADDED_COLUMN, GroupCell } from '../../ui/cells.js';
import { Prose } from '../../ui/DataTable.js';
import { EmptyLine } from '../../ui/EmptyState.js';
import { useRowTasks } from '../../ui/hooks.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { useServer } from '../servers/server.js';
import { AddGroupRuleDialog, RemoveGroupRuleDialog } from './GroupRuleDialogs.js';

graphql(`
  fragment GroupRuleRow on GroupRule {
    id
    memberCount
    createdAt
    createdBy
    group {
      id
      name
      externalId
    }
    role {
      name
    }
  }
`);
const RulesOfServer = graphql(`
  query RulesOfServer($server: ID!, $first: Int!, $after: String) {
    resourceServer(id: $server) {
      groupRules(first: $first, after: $after) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          ...GroupRuleRow
        }
      }
    }
  }
`);

export function GroupRules(): ReactNode {
  const pages = usePages(
    RulesOfServer,
    { server: useServer().id, first: 5 },
    (result) => result.resourceServer?.groupRules,
  );
  const canWrite = useCanWrite();
  const { task, add, actionsFor, close } = useRowTasks(pages.rows);
  return (
    <Panel
      title="Groups"
      lead="Roles for your identity provider's groups, on top of the default. Each ends with the membership."
      flush
      actions={
        <AddButton variant="soft" onClick={add}>
          Add group rule
        </AddButton>
      }
    >
      <PagedTable
        label="Group rules"
        pages={pages}
        columns={[
          { title: 'Group', kind: 'lead', cell: ({ group }) => <GroupCell group={group} /> },
          { title: 'Role', cell: ({ role }) => <Prose text={role.name} /> },
          {
            title: 'Members',
            kind: 'nowrap',
            cell: ({ memberCount }) =>
              memberCount > 0 ? formatNumber(memberCount) : <span className="caution">None seen yet</span>,
          },
          ADDED_COLUMN,
          canWrite && {
            title: 'Actions',
            kind: 'actions',
            cell: (rule) => (
              <RowActions
                name={`${rule.role.name} for the group ${rule.group.name}`}
                onDelete={actionsFor(rule).onDelete}
                deleteVerb="Remove"
              />
            ),
          },
        ]}
        empty={<EmptyLine>No group has a role here.</EmptyLine>}
      />
      {task?.kind === 'add' && <AddGroupRuleDialog onClose={close} />}
      {task?.kind === 'delete' && <RemoveGroupRuleDialog rule={task.row} onClose={close} />}
    </Panel>
  );
}
