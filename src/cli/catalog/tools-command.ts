import type { Command } from 'commander';
import { readToolsList, type ToolsList } from '../../modules/catalog/tools-list/file.js';
import { LIMITS } from '../../platform/limits.js';
import { without } from '../../platform/lists.js';
import { count, formatNumber } from '../../platform/wording.js';
import { Client, remoteCommand, type ServerOptions } from '../client.js';
import { withFile } from '../input.js';
import { print } from '../output.js';
import { applyCatalog, fetchCatalog } from './api.js';
import { describeOutcome } from './report.js';

interface Options extends ServerOptions {
  dryRun?: true;
  prune?: true;
}

const PARTIAL =
  'The file is one page of a longer list (it has a nextCursor), so it does not show which tools have gone';
const EMPTY =
  'The list is empty, so --prune would delete every tool; save it as a user who can see the tools, or drop --prune.';

const namesOf = (tools: { name: string }[]): string[] => tools.map((tool) => tool.name);

async function importTools({ tools, complete, shortened }: ToolsList, options: Options): Promise<void> {
  const { server: resourceServerId, dryRun, prune } = options;
  if (prune && !complete) throw new Error(`${PARTIAL}; save every page, or drop --prune.`);
  if (prune && tools.length === 0) throw new Error(EMPTY);
  const client = new Client(options);
  const known = (await fetchCatalog(client, resourceServerId)).tools;
  // Only names and descriptions are sent, so each mapping keeps its value.
  const outcome = await applyCatalog(client, { resourceServerId, tools, dryRun, prune });
  const gone = complete ? without(namesOf(known), namesOf(tools)) : null;

  const lines = describeOutcome(outcome);
  if (outcome.created > 0) lines.push('A new tool is unmapped, and denied to everyone until you map it.');
  if (shortened.length > 0) {
    lines.push(`Descriptions cut to ${formatNumber(LIMITS.descriptionLength)} characters: ${shortened.join(', ')}`);
  }
  if (gone === null) lines.push(`${PARTIAL}.`);
  else if (gone.length > 0 && !prune) {
    lines.push(
      `Gone from the list, and kept until you use --prune (${count(gone.length, 'tool')}): ${gone.join(', ')}`,
    );
  }
  print(options, { ...outcome, gone, shortened }, lines);
}

export function addToolsCommand(program: Command): void {
  remoteCommand(program.command('tools').description("bring an MCP server's tools into its catalog"), 'import <file>')
    .description('add the tools of a saved tools/list result, and report those that have gone')
    .option('--dry-run', 'print the diff and write nothing')
    .option('--prune', 'delete the tools that have gone')
    .action((path: string, options: Options) => withFile(path, readToolsList, (list) => importTools(list, options)));
}
