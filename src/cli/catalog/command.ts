import type { Command } from 'commander';
import { type CatalogContent, readCatalogFile, writeCatalogFile } from '../../modules/catalog/file.js';
import { Client, remoteCommand, type ServerOptions } from '../client.js';
import { withFile } from '../input.js';
import { outputOption, print, writeOutput } from '../output.js';
import { applyCatalog, fetchCatalog, fetchStarter } from './api.js';
import { describeOutcome } from './report.js';

const exportWith =
  (fetch: (client: Client, server: string) => Promise<CatalogContent>) =>
  async (options: ServerOptions & { output?: string }): Promise<void> => {
    const catalog = await fetch(new Client(options), options.server);
    const format = options.json || /\.json$/i.test(options.output ?? '') ? 'json' : 'yaml';
    await writeOutput(options.output, [writeCatalogFile(catalog, format)]);
  };

function applyFile(path: string, options: ServerOptions & { dryRun?: true; prune?: true }): Promise<void> {
  const { server: resourceServerId, dryRun, prune } = options;
  return withFile(path, readCatalogFile, async ({ catalog }) => {
    const outcome = await applyCatalog(new Client(options), { resourceServerId, dryRun, prune, ...catalog });
    print(options, outcome, describeOutcome(outcome));
  });
}

export function addCatalogCommand(program: Command): void {
  const catalog = program.command('catalog').description("keep a server's scopes, tools, roles and clients in a file");
  remoteCommand(catalog, 'export')
    .description('print the catalog as YAML or JSON')
    .addOption(outputOption())
    .action(exportWith(fetchCatalog));
  remoteCommand(catalog, 'starter')
    .description('print the catalog with its unmapped tools mapped by their annotations, to review and apply')
    .addOption(outputOption())
    .action(exportWith(fetchStarter));
  remoteCommand(catalog, 'apply <file>')
    .description('make the catalog match a YAML or JSON file, in one transaction')
    .option('--dry-run', 'print the diff and who would gain or lose tools, and write nothing')
    .option('--prune', "delete what the file's lists leave out")
    .action(applyFile);
}
