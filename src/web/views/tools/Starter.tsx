import { Button } from '@radix-ui/themes';
import { type ReactNode, useState } from 'react';
import { useRead, useWrite } from '../../api/hooks.js';
import { count, formatNumber } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import type { ApplyCatalogInput, RoleInput, ToolInput } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { useCanWrite } from '../../session/viewer.js';
import { Loaded } from '../../ui/Loaded.js';
import { Names } from '../../ui/Names.js';
import { Notice } from '../../ui/Notice.js';
import { Fact } from '../../ui/Panel.js';
import { closeWith } from '../../ui/Toasts.js';
import { Impact, useImpact } from '../roles/Impact.js';
import { useServer } from '../servers/server.js';

const UnmappedTools = graphql(`
  query UnmappedTools($server: ID!) {
    resourceServer(id: $server) {
      tools(first: 500, status: UNMAPPED) {
        totalCount
        nodes {
          report {
            missingSince
          }
        }
      }
    }
  }
`);
const StarterChanges = graphql(`
  query StarterChanges($server: ID!) {
    resourceServer(id: $server) {
      starterCatalog(onlyChanges: true)
    }
  }
`);
const ApplyStarter = graphql(`
  mutation ApplyStarter($input: ApplyCatalogInput!) {
    applyCatalog(input: $input) {
      updated
    }
  }
`);

interface Starter extends ApplyCatalogInput {
  tools: (ToolInput & { requires: [[string]] })[];
  roles: RoleInput[];
}

const LEVELS = { read: 'only read', write: 'write', destructive: 'may destroy or do not say' };

function Proposal({ starter: { tools, roles } }: { starter: Starter }): ReactNode {
  const { slug } = useServer();
  return (
    <>
      {Object.entries(LEVELS).map(([level, label]) => {
        const scope = `${slug}:${level}`;
        const names = tools.filter(({ requires }) => requires[0][0] === scope).map(({ name }) => name);
        return (
          names.length > 0 && (
            <Fact key={level} label={`Require ${scope}, as they ${label} (${formatNumber(names.length)})`}>
              <Names names={names} limit={24} />
            </Fact>
          )
        );
      })}
      <div className="pair">
        {roles.map(({ name, scopes, expectedVersion }) => (
          <Fact key={name} label={`The ${expectedVersion === 0 ? 'new ' : ''}role ${name} holds`}>
            <Names names={scopes} />
          </Fact>
        ))}
      </div>
    </>
  );
}

export function StarterDialog({ onClose }: { onClose: () => void }): ReactNode {
  const server = useServer().id;
  const query = useRead(StarterChanges, { server }, { fresh: true, lasting: true });
  const changes = query.data?.resourceServer?.starterCatalog;
  const starter = changes && ({ ...changes, resourceServerId: server } as Starter);
  const write = useWrite(ApplyStarter, closeWith('Starter catalog applied', onClose));
  const impact = useImpact(starter && !write.isPending ? { applyCatalog: starter } : null);
  return (
    <FormDialog
      title="Starter catalog"
      lead="It goes by what the server says of its own tools, so check the ones that read. Mappings that exist stay as they are."
      submit="Apply"
      wide
      disabled={!starter || impact.query.isPending}
      write={write}
      onSubmit={() => starter && write.mutate({ input: starter })}
      onClose={onClose}
    >
      <Loaded query={query}>{() => starter && <Proposal starter={starter} />}</Loaded>
      {starter && <Impact impact={impact} />}
    </FormDialog>
  );
}

/** Shown while tools that a gateway reported are unmapped. */
export function StarterOffer(): ReactNode {
  const [open, setOpen] = useState(false);
  const enabled = useCanWrite();
  const tools = useRead(UnmappedTools, { server: useServer().id }, { enabled }).data?.resourceServer?.tools;
  const missing = tools?.nodes.filter(({ report }) => report?.missingSince).length ?? 0;
  const action = (
    <Button size="1" color="indigo" onClick={() => setOpen(true)}>
      Review the starter catalog
    </Button>
  );
  return (
    <>
      {tools?.nodes.some(({ report }) => report && !report.missingSince) && (
        <Notice tone="info" action={action}>
          The policy denies {count(tools.totalCount - missing, 'unmapped tool')}. The starter catalog sorts tools into
          reading, writing and destructive, with a role for each.
        </Notice>
      )}
      {open && <StarterDialog onClose={() => setOpen(false)} />}
    </>
  );
}
