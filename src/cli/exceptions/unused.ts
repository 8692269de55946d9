import { type Command, InvalidArgumentError } from 'commander';
import { messageOf } from '../../platform/errors.js';
import { LIMITS } from '../../platform/limits.js';
import { DAY_MS } from '../../platform/period.js';
import { count } from '../../platform/wording.js';
import { fetchGaps } from '../calls/gaps.js';
import { Client, remoteCommand, serverIn, type ServerOptions } from '../client.js';
import { graphql } from '../generated/index.js';
import { describeImpact, fetchImpact, type Impact } from '../impact.js';
import { parseMoment } from '../input.js';
import { print } from '../output.js';
import { readAll } from '../read-all.js';

interface Options extends ServerOptions {
  since: string;
  remove?: true;
  dryRun?: true;
}

const UnusedExceptions = graphql(`
  query UnusedExceptions($id: ID!, $since: DateTime!, $first: Int!, $after: String) {
    resourceServer(id: $id) {
      unusedExceptions(since: $since, first: $first, after: $after) {
        nodes {
          id
          note
          lastUsedAt
          role {
            name
          }
          user {
            subject
            email
          }
        }
        pageInfo {
          hasNextPage
          endCursor
        }
      }
    }
  }
`);
const RemoveBindings = graphql(`
  mutation RemoveBindings($ids: [ID!]!) {
    removeRoleBindings(ids: $ids)
  }
`);

function parseSince(text: string): string {
  if (/^\d{4}-/.test(text)) return parseMoment(text);
  if (!/^[1-9]\d{0,3}d$/.test(text))
    throw new InvalidArgumentError('Use a number of days such as 30d, or a date such as 2030-01-31.');
  return new Date(Date.now() - parseInt(text) * DAY_MS).toISOString();
}

/** As many at a time as the API takes. Each lot's impact is read first, as it cannot be afterwards. */
async function removeAll(client: Client, { server, dryRun }: Options, all: string[]): Promise<Impact[]> {
  const impacts: Impact[] = [];
  for (let done = 0; done < all.length; done += LIMITS.pageSize) {
    const ids = all.slice(done, done + LIMITS.pageSize);
    try {
      impacts.push(await fetchImpact(client, server, { removeRoleBindings: ids }));
      if (!dryRun) await client.graphql(RemoveBindings, { ids });
    } catch (error) {
      if (dryRun || done === 0) throw error;
      throw new Error(`${messageOf(error)} ${count(done, 'exception')} had been removed; run it again for the rest.`);
    }
  }
  return impacts;
}

async function review(options: Options): Promise<void> {
  const { server: id, since, remove, dryRun } = options;
  const client = new Client(options);
  const exceptions = await readAll(
    async (page) => serverIn(await client.graphql(UnusedExceptions, { id, since, ...page }), id).unusedExceptions,
  );
  const warnings = await fetchGaps(client, since);
  const ids = remove ? exceptions.map((exception) => exception.id) : [];
  const impacts = await removeAll(client, options, ids);
  const outcome = dryRun ? 'Dry run, nothing written.' : `Removed ${count(ids.length, 'exception')}.`;
  print(options, { since, exceptions, warnings, impacts, removed: dryRun ? 0 : ids.length }, [
    `${count(exceptions.length, 'exception')} unused since ${since}.`,
    ...exceptions.map(
      ({ user, role, lastUsedAt, note }) =>
        `  ${user.email ?? user.subject}: ${role.name}, ${lastUsedAt ? `last used ${lastUsedAt}` : 'no use logged'}${note ? ` (${note})` : ''}`,
    ),
    ...warnings.map((warning) => `Warning: ${warning}`),
    ...impacts.flatMap(describeImpact),
    ...(remove ? [outcome] : []),
  ]);
}

export function addUnusedCommand(exceptions: Command): void {
  remoteCommand(exceptions, 'unused')
    .description('print the exceptions whose users have called nothing that they add to the default role')
    .requiredOption(
      '--since <time>',
      'a number of days such as 30d, or a date; the log must reach back to it',
      parseSince,
    )
    .option('--remove', 'remove them, and print who loses which tools')
    .option('--dry-run', 'with --remove: print who would lose which tools, and write nothing')
    .action(review);
}
