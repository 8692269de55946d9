import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { useWrite } from '../../api/hooks.js';
import { readAll } from '../../api/read-all.js';
import { ApiError, request } from '../../api/request.js';
import { count, formatValue } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import type { Tool } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { QuietButton } from '../../ui/buttons.js';
import { Prose } from '../../ui/DataTable.js';
import { Names } from '../../ui/Names.js';
import { Notice } from '../../ui/Notice.js';
import { closeWith } from '../../ui/Toasts.js';
import { CatalogImpact } from '../servers/CatalogImpact.js';
import { useServer } from '../servers/server.js';
import { type Guard, GuardFields, guardInput } from './GuardFields.js';
import { ApplyTools } from './tools.js';

const ToolGuards = graphql(`
  query ToolGuards($server: ID!, $after: String) {
    resourceServer(id: $server) {
      tools(first: 500, after: $after) {
        pageInfo {
          ...More
        }
        nodes {
          name
          status
          requires
          version
        }
      }
    }
  }
`);

type Seen = Pick<Tool, 'name' | 'status' | 'requires' | 'version'>;

/** The tools that are no longer as they were seen, each as it is now, or undefined if it is gone. */
async function findOvertaken(server: string, seen: Seen[]): Promise<Map<string, Seen | undefined>> {
  const all = await readAll(async (after) => (await request(ToolGuards, { server, after })).resourceServer?.tools);
  const now = new Map(all.map((tool) => [tool.name, tool]));
  const overtaken = seen.filter(({ name, version }) => now.get(name)?.version !== version);
  return new Map(overtaken.map(({ name }) => [name, now.get(name)]));
}

function stateOf(tool: Seen | undefined): string {
  if (!tool) return 'was deleted';
  return tool.status === 'MAPPED'
    ? `now requires ${formatValue(tool.requires)}`
    : `is now ${tool.status.toLowerCase()}`;
}

interface Props {
  selected: Seen[];
  onMapped: () => void;
  onClose: () => void;
}

export function MapToolsDialog({ selected, onMapped, onClose }: Props): ReactNode {
  const server = useServer().id;
  // Kept as they were when the dialog opened, since the list behind it moves on.
  const [tools, setTools] = useState(selected);
  const [guard, setGuard] = useState<Guard>({ status: 'MAPPED', requires: [] });
  const write = useWrite(ApplyTools, closeWith(`${count(tools.length, 'tool')} saved`, onMapped, onClose));
  const conflicts = write.error instanceof ApiError && write.error.code === 'CONFLICT';
  const query = useQuery({
    queryKey: ['overtaken tools', server, write.submittedAt],
    queryFn: () => findOvertaken(server, tools),
    enabled: conflicts,
    gcTime: 0,
  });
  const overtaken = conflicts && query.data?.size ? query.data : undefined;

  const resolve = (keepMine: boolean) => (): void => {
    setTools(
      tools.flatMap((tool) => (overtaken?.has(tool.name) ? (keepMine && overtaken.get(tool.name)) || [] : tool)),
    );
    write.reset();
  };
  const entries = tools.map(({ name, version }) => ({ name, expectedVersion: version, ...guardInput(guard) }));
  const blank = guard.status === 'MAPPED' && guard.requires.flat().length === 0;
  return (
    <FormDialog
      title={`Map ${count(tools.length, 'tool')}`}
      lead="This replaces what each of them requires now."
      submit="Save"
      disabled={blank || tools.length === 0 || overtaken !== undefined}
      unsaved={!blank}
      write={{ ...write, error: overtaken || query.isLoading ? null : write.error }}
      onSubmit={() => write.mutate({ server, tools: entries })}
      onClose={onClose}
    >
      <Names names={tools.map(({ name }) => name)} none="No tool is left to map." />
      <GuardFields guard={guard} set={(patch) => setGuard({ ...guard, ...patch })} />
      {!blank && !overtaken && <CatalogImpact tools={tools.map(({ name }) => ({ name, ...guardInput(guard) }))} />}
      {overtaken && (
        <Notice tone="warning" urgent>
          <strong>Someone else changed {count(overtaken.size, 'tool')} while you were editing.</strong> Nothing was
          saved.
          <ul className="conflict">
            {[...overtaken].map(([name, tool]) => (
              <li key={name}>
                <Prose text={`${name} ${stateOf(tool)}`} />
              </li>
            ))}
          </ul>
          <div className="row">
            {[...overtaken.values()].some(Boolean) && (
              <QuietButton size="1" onClick={resolve(true)}>
                Keep my edits
              </QuietButton>
            )}
            <QuietButton size="1" onClick={resolve(false)}>
              Leave these out
            </QuietButton>
          </div>
        </Notice>
      )}
    </FormDialog>
  );
}
