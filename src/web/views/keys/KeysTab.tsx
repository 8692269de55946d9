import { LockClosedIcon } from '@radix-ui/react-icons';
import type { ReactNode } from 'react';
import { usePages } from '../../api/use-pages.js';
import { graphql } from '../../generated/index.js';
import { useCanWrite } from '../../session/viewer.js';
import { AddButton, RowActions } from '../../ui/buttons.js';
import { Time } from '../../ui/cells.js';
import { EmptyState } from '../../ui/EmptyState.js';
import { Copyable } from '../../ui/files.js';
import { useRowTasks } from '../../ui/hooks.js';
import { PagedTable } from '../../ui/PagedTable.js';
import { Panel } from '../../ui/Panel.js';
import { useServer } from '../servers/server.js';
import { CreateKeyDialog, RevokeKeyDialog } from './KeyDialogs.js';

const Keys = graphql(`
  query Keys($server: ID!, $first: Int!, $after: String) {
    resourceServer(id: $server) {
      runtimeKeys(first: $first, after: $after) {
        totalCount
        pageInfo {
          ...More
        }
        nodes {
          id
          name
          hint
          createdAt
          createdBy
        }
      }
    }
  }
`);

export function KeysTab(): ReactNode {
  const { id: server, slug } = useServer();
  const canWrite = useCanWrite();
  const pages = usePages(Keys, { server, first: 25 }, (result) => result.resourceServer?.runtimeKeys);
  const { task, add, actionsFor, close } = useRowTasks(pages.rows);
  return (
    <>
      <Panel
        title="Runtime keys"
        lead="The MCP server asks for decisions with one of these. To rotate, create a new key before you revoke the old."
        flush
        actions={<AddButton onClick={add}>Create key</AddButton>}
      >
        <PagedTable
          label="Keys"
          pages={pages}
          columns={[
            { title: 'Name', kind: 'lead', cell: ({ name }) => <span className="name">{name}</span> },
            { title: 'Key', cell: ({ hint }) => <code>••••{hint}</code> },
            { title: 'Created', cell: ({ createdAt }) => <Time at={createdAt} withClock /> },
            { title: 'By', cell: ({ createdBy }) => createdBy },
            canWrite && {
              title: 'Actions',
              kind: 'actions',
              cell: (key) => <RowActions name={key.name} deleteVerb="Revoke" onDelete={actionsFor(key).onDelete} />,
            },
          ]}
          empty={
            <EmptyState icon={<LockClosedIcon />} title="No runtime keys">
              A key can ask about calls to this server, and nothing else.
            </EmptyState>
          }
        />
      </Panel>
      <Panel title="Decision endpoint" lead="AuthZEN 1.0. Send a runtime key as the bearer token.">
        <Copyable label="endpoint" text={`${location.origin}/pdp/${slug}/access/v1/evaluation`} />
      </Panel>
      {task?.kind === 'add' && <CreateKeyDialog onClose={close} />}
      {task?.kind === 'delete' && <RevokeKeyDialog runtimeKey={task.row} onClose={close} />}
    </>
  );
}
