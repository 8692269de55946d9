import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { useWrite } from '../../api/hooks.js';
import { request } from '../../api/request.js';
import { formatNumber } from '../../format.js';
import { FormDialog } from '../../forms/FormDialog.js';
import { TextInput } from '../../forms/inputs.js';
import type { ToolInput } from '../../generated/graphql.js';
import { graphql } from '../../generated/index.js';
import { useSettled } from '../../ui/hooks.js';
import { Loaded } from '../../ui/Loaded.js';
import { Names } from '../../ui/Names.js';
import { Notice } from '../../ui/Notice.js';
import { Fact } from '../../ui/Panel.js';
import { closeWith } from '../../ui/Toasts.js';
import { useServer } from '../servers/server.js';
import { ApplyTools } from './tools.js';

const ReadToolsList = graphql(`
  query ReadToolsList($server: ID!, $text: String!) {
    resourceServer(id: $server) {
      readToolsList(text: $text) {
        complete
        shortened
        unlisted
        tools {
          name
          description
        }
      }
    }
  }
`);

interface Plan {
  tools: ToolInput[];
  complete: boolean;
  added: string[];
  described: string[];
  shortened: string[];
  unlisted: string[];
}

async function planPaste(server: string, text: string): Promise<Plan> {
  const list = (await request(ReadToolsList, { server, text })).resourceServer?.readToolsList;
  // Null would clear a description that an admin wrote.
  const tools = (list?.tools ?? []).map(({ name, description }) => ({ name, description: description ?? undefined }));
  const { changes } = (await request(ApplyTools, { server, tools, dryRun: true })).applyCatalog;
  const named = (wanted: string): string[] => changes.filter(({ action }) => action === wanted).map(({ name }) => name);
  return {
    tools,
    complete: list?.complete ?? true,
    shortened: list?.shortened ?? [],
    // A partial or empty list does not show which tools have gone.
    unlisted: list?.complete && tools.length > 0 ? list.unlisted : [],
    added: named('CREATED'),
    described: named('UPDATED'),
  };
}

function PlanSummary({ plan }: { plan: Plan }): ReactNode {
  const { tools, added, described, shortened, unlisted, complete } = plan;
  const lists = Object.entries({
    'New, and denied until mapped': added,
    'New descriptions': described,
    'Descriptions cut to the limit': shortened,
    'Not in this list, and kept': unlisted,
  }).filter(([, names]) => names.length > 0);
  return (
    <>
      {tools.length === 0 && (
        <Notice tone="warning">This list is empty. Ask the MCP server as a user who can see its tools.</Notice>
      )}
      {tools.length > 0 && added.length + described.length === 0 && (
        <Notice tone="info">The catalog already has all of these.</Notice>
      )}
      {lists.map(([label, names]) => (
        <Fact key={label} label={`${label} (${formatNumber(names.length)})`}>
          <Names names={names} color={names === added ? 'green' : 'gray'} />
        </Fact>
      ))}
      {!complete && (
        <Notice tone="warning">
          This result has a nextCursor, so the server has more tools. Paste its other pages too.
        </Notice>
      )}
    </>
  );
}

export function PasteToolsDialog({ onClose }: { onClose: () => void }): ReactNode {
  const server = useServer().id;
  const [text, setText] = useState('');
  const settled = useSettled(text);
  const filled = settled.trim() !== '';
  const query = useQuery({
    queryKey: ['paste', server, settled],
    queryFn: () => planPaste(server, settled),
    enabled: filled,
    gcTime: 0,
  });
  const plan = settled === text ? query.data : undefined;
  const write = useWrite(ApplyTools, closeWith('Tools saved', onClose));
  return (
    <FormDialog
      title="Paste tools/list"
      lead="New tools are added unmapped. Known tools keep their scopes, and nothing is deleted."
      wide
      submit="Save tools"
      disabled={!plan || plan.added.length + plan.described.length === 0}
      write={write}
      onSubmit={() => plan && write.mutate({ server, tools: plan.tools })}
      onClose={onClose}
    >
      <TextInput
        label="The MCP server's answer"
        hint="The result, the JSON-RPC message around it, or a capture of the event stream."
        mono
        rows={9}
        placeholder='{"tools": [{"name": "list_notes", "description": "…"}]}'
        value={text}
        onChange={setText}
      />
      {filled && <Loaded query={query}>{(found) => <PlanSummary plan={found} />}</Loaded>}
    </FormDialog>
  );
}
