import type { Command } from 'commander';
import { LIMITS } from '../../platform/limits.js';
import { count, formatNumber, quoteList } from '../../platform/wording.js';
import { Client, remoteCommand, serverIn, type ServerOptions } from '../client.js';
import type { Enforcement } from '../generated/graphql.js';
import { graphql } from '../generated/index.js';
import { print } from '../output.js';
import { fetchGaps } from './gaps.js';
import { countPeople } from './replay.js';

type Options = ServerOptions & { dryRun?: true };

const CurrentEnforcement = graphql(`
  query CurrentEnforcement($id: ID!) {
    resourceServer(id: $id) {
      enforcement
    }
  }
`);
const WouldBeRefused = graphql(`
  query WouldBeRefused($id: ID!, $first: Int!) {
    resourceServer(id: $id) {
      wouldBeRefused(first: $first) {
        totalCount
        nodes {
          subject
          user {
            email
          }
          calls
          tools
          lastAt
        }
      }
    }
  }
`);
const SetEnforcement = graphql(`
  mutation SetEnforcement($id: ID!, $enforcement: Enforcement!) {
    updateResourceServer(input: { id: $id, enforcement: $enforcement }) {
      id
    }
  }
`);

const STATES: Record<Enforcement, string> = {
  OBSERVE: 'observes: it logs denied calls and lets them through, unless the user is suspended',
  ENFORCE: 'enforces: it refuses denied calls',
};

async function switchTo(
  client: Client,
  { server: id, dryRun }: Options,
  enforcement: Enforcement,
): Promise<{ applied: boolean; line: string }> {
  const current = serverIn(await client.graphql(CurrentEnforcement, { id }), id).enforcement;
  if (current === enforcement) return { applied: false, line: `The server already ${STATES[current]}.` };
  if (dryRun) return { applied: false, line: `Dry run, nothing written. The server still ${STATES[current]}.` };
  await client.graphql(SetEnforcement, { id, enforcement });
  return { applied: true, line: `The server now ${STATES[enforcement]}.` };
}

async function observe(options: Options): Promise<void> {
  const client = new Client(options);
  const warnings = await fetchGaps(client, new Date().toISOString());
  const { applied, line } = await switchTo(client, options, 'OBSERVE');
  print(options, { applied, warnings }, [...warnings.map((warning) => `Warning: ${warning}`), line]);
}

async function enforce(options: Options): Promise<void> {
  const [client, id] = [new Client(options), options.server];
  // One page only, as each reads the whole log.
  const { wouldBeRefused } = serverIn(await client.graphql(WouldBeRefused, { id, first: LIMITS.pageSize }), id);
  const { nodes, totalCount } = wouldBeRefused;
  const warnings = await fetchGaps(client);
  const { applied, line } = await switchTo(client, options, 'ENFORCE');
  print(options, { applied, wouldBeRefused, warnings }, [
    `${totalCount > 0 ? `${countPeople(totalCount)} made` : 'The log has no'} observed calls that the policy still denies.`,
    ...nodes.map(
      ({ subject, user, calls, tools, lastAt }) =>
        `  ${user?.email ?? subject}: ${count(calls, 'call')} to ${quoteList(tools)}, last at ${lastAt}`,
    ),
    ...(totalCount > nodes.length ? [`  and ${formatNumber(totalCount - nodes.length)} more`] : []),
    ...warnings.map((warning) => `Warning: ${warning}`),
    line,
  ]);
}

export function addEnforcementCommands(program: Command): void {
  remoteCommand(program, 'observe')
    .description("let a server's denied calls through, and log them")
    .option('--dry-run', 'report what would happen and write nothing')
    .action(observe);
  remoteCommand(program, 'enforce')
    .description('print who would be refused, and make a server refuse denied calls again')
    .option('--dry-run', 'print who would be refused, and write nothing')
    .action(enforce);
}
