import { z } from 'zod';
import { clientOf, type Context, transact } from '../../../platform/context.js';
import { readInside, type Tx } from '../../../platform/db/database.js';
import { advisoryLock } from '../../../platform/db/locks.js';
import { id } from '../../../platform/input.js';
import { paced } from '../../../platform/pace.js';
import { useCase } from '../../callers/use-case.js';
import { findServer } from '../../servers/lookup.js';
import { revisionOf } from '../../servers/revision.js';
import { catalogsOf } from '../cache.js';
import { readReport } from './body.js';
import { asGateway } from './contact.js';
import { readKnownTools } from './reads.js';
import { compareReport, type Findings, hasNews, type Report, type Skipped } from './rules/report.js';
import { saveFindings } from './writer.js';

export interface ReportOutcome {
  discovered: string[];
  changed: string[];
  missing: string[];
  skipped: Skipped[];
}

const namesOf = (tools: { name: string }[]): string[] => tools.map((tool) => tool.name);

async function reconcile(context: Context, serverId: string, report: Report): Promise<Findings> {
  const compare = async (client: Tx): Promise<Findings> =>
    paced(context, compareReport(await readKnownTools(context, client, serverId), report));

  // Most reports are repeats, and those wait for no lock.
  const unlocked = await compare(clientOf(context));
  if (!hasNews(unlocked)) return unlocked;
  return transact(context, async (tx) => {
    await advisoryLock(tx, 'servers', serverId, 'exclusive');
    const found = await findServer(context, serverId, 'report', tx);
    const findings = await compare(tx);
    if (!hasNews(findings)) return findings;
    const catalog = await catalogsOf(context.store).through(readInside(tx), revisionOf(found.server));
    await saveFindings(context, tx, { ...found, catalog }, findings);
    return findings;
  });
}

/** Takes a gateway's list of what its upstream offers. It never maps, unmaps or deletes. */
export const recordReport = useCase(
  'report',
  z.object({ server: id, body: z.string() }),
  async (request, { server, body }): Promise<ReportOutcome> => {
    const { context, serverId } = await asGateway(request, server);
    const report = await paced(context, readReport(body));
    const { discovered, changed, missing, skipped } = await reconcile(context, serverId, report);
    return {
      discovered: namesOf(discovered),
      changed: namesOf(changed),
      missing: namesOf(missing),
      skipped: [...report.skipped, ...skipped],
    };
  },
);
