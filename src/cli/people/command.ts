import type { Command } from 'commander';
import { readExpiry } from '../../modules/grants/import/expiry.js';
import { count, formatNumber } from '../../platform/wording.js';
import { Client, type ClientOptions, serverIn, withClientOptions } from '../client.js';
import { atLine } from '../input.js';
import { print, printable } from '../output.js';
import { type Action, erase, lift, offboard, suspend, type Terms } from './actions.js';
import { FindServer } from './api.js';
import { readRoster } from './roster.js';
import { type PersonReport, runForEach } from './run.js';

interface Options extends ClientOptions {
  subject?: string;
  email?: string;
  server?: string;
  until?: string;
  timeZone?: string;
  note?: string;
  dryRun?: true;
  yes?: true;
}

async function termsOf(client: Client, { dryRun, server, until, timeZone, note }: Options): Promise<Terms> {
  const end = until === undefined ? undefined : readExpiry(until, timeZone);
  if (end && end <= new Date()) throw new Error(`--until ${end.toISOString()} has passed; choose a later end.`);
  const terms = { dryRun: dryRun ?? false, until: end?.toISOString(), note };
  if (server === undefined) return terms;
  return { ...terms, server: serverIn(await client.graphql(FindServer, { id: server }), server).slug };
}

function describe(
  path: string | undefined,
  { line, subject, email, status, message, warnings }: PersonReport,
): string[] {
  const name = subject && email ? `${email} (${subject})` : (subject ?? email);
  const verdict = `${name}: ${status === 'failed' ? 'FAILED: ' : ''}${message}`;
  return [path && line ? atLine(path, line, verdict) : verdict, ...warnings.map((text) => `  warning: ${text}`)];
}

async function run(action: Action, path: string | undefined, options: Options): Promise<void> {
  const client = new Client(options);
  const { rows, problems, skipped } = await readRoster(path, options);
  const say = (lines: string[]): void => {
    if (!options.json) for (const line of lines) console.log(printable(line));
  };
  say(problems.map(({ line, message }) => atLine(path ?? '', line, message)));
  say(skipped.map(({ line, message }) => atLine(path ?? '', line, `warning: ${message}`)));

  const people: PersonReport[] = [];
  if (problems.length === 0) {
    for await (const report of runForEach(client, rows, action, await termsOf(client, options))) {
      people.push(report);
      say(describe(path, report));
    }
  }

  const countOf = (status: PersonReport['status']): number => people.filter((one) => one.status === status).length;
  const [done, unchanged, failed] = [countOf('done'), countOf('unchanged'), countOf('failed')];
  const warned = people.reduce((sum, { warnings }) => sum + warnings.length, skipped.length);
  const tally =
    `${formatNumber(done)} ${options.dryRun ? 'to do' : 'done'}, ${formatNumber(unchanged)} unchanged, ${formatNumber(failed)} failed` +
    (warned > 0 ? `, with ${count(warned, 'warning')}.` : '.');
  const summary = options.dryRun ? `Dry run, nothing written: ${tally}` : tally;
  print(options, { dryRun: options.dryRun ?? false, done, unchanged, failed, problems, skipped, people }, [
    problems.length > 0 ? `Nothing was done: ${count(problems.length, 'problem')}.` : summary,
  ]);
  if (failed + problems.length > 0) process.exitCode = 1;
}

export function addUsersCommand(program: Command): void {
  const users = program.command('users').description('suspend, offboard and erase one person, or a file of people');
  const command = (name: string, description: string, action: Action): Command =>
    withClientOptions(users.command(name))
      .description(description)
      .argument('[file]', 'a CSV file or a list of addresses; - is standard input')
      .option('--subject <sub>', "one person's subject")
      .option('--email <address>', "one person's address")
      .option('--dry-run', 'report what would happen and write nothing')
      .action((path: string | undefined, options: Options) => run(action, path, options));

  // GRANTLINE_SERVER is not read: left set in a shell, it would leave every other server open.
  command('suspend', 'deny people everything, and keep their bindings', suspend)
    .option('-s, --server <slug>', 'on this resource server only; by default on all')
    .option('--until <date>', 'when it ends by itself; a bare date lasts through that day')
    .option('--time-zone <zone>', 'the zone of --until, if that has no offset; UTC by default')
    .option('--note <text>', 'the reason, kept with the suspension');
  command('lift', 'end the suspensions that cover all servers, or those on one', lift).option(
    '-s, --server <slug>',
    'end those on this resource server instead',
  );
  command('offboard', 'suspend people everywhere, remove their bindings and release their addresses', offboard).option(
    '--note <text>',
    'the reason, kept with the suspension',
  );
  command('erase', "take people's subjects, names and addresses out of every record", erase)
    .option('--yes', 'confirm it; this cannot be undone')
    .hook('preAction', (erasing) => {
      const { yes, dryRun } = erasing.opts<Options>();
      if (!yes && !dryRun)
        throw new Error('Erasing cannot be undone. See what it would do with --dry-run, then add --yes.');
    });
}
