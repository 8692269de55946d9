import { type Command, InvalidArgumentError, Option } from 'commander';
import { count, quote } from '../../platform/wording.js';
import { findRoleId } from '../catalog/api.js';
import { Client, type ClientOptions, remoteCommand, type ServerOptions, withClientOptions } from '../client.js';
import type { RequestFieldsFragment, RequestStatus } from '../generated/graphql.js';
import { print } from '../output.js';
import { DecideRequest, fetchRequests, SetRequestable } from './api.js';

function parseHours(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError('Use a whole number of hours, such as 8.');
  return Number(text);
}

function describe(request: RequestFieldsFragment): string[] {
  const { id, status, user, roleName, resourceServerSlug, hours, reason, note, expiresAt, obstacle } = request;
  const who = `${user.subject ?? 'An erased user'}${user.email ? ` <${user.email}>` : ''}`;
  return [
    `${id}  ${status.toLowerCase()}${expiresAt ? ` until ${expiresAt}` : ''}`,
    `  ${who} asked for ${quote(roleName)} on ${resourceServerSlug}, for ${count(hours, 'hour')}`,
    `  Reason: ${reason.replace(/\s+/g, ' ')}`,
    ...(note ? [`  Note: ${note.replace(/\s+/g, ' ')}`] : []),
    ...(obstacle ? [`  ${obstacle}`] : []),
  ];
}

async function list(options: ClientOptions & { server?: string; status: string }): Promise<void> {
  const status = options.status === 'all' ? undefined : (options.status.toUpperCase() as RequestStatus);
  const requests = await fetchRequests(new Client(options), { server: options.server, status });
  const none = status ? `No request is ${options.status}.` : 'There is no request.';
  print(options, requests, requests.length > 0 ? requests.flatMap(describe) : [none]);
}

const decide =
  (approve: boolean) =>
  async (id: string, options: ClientOptions & { note?: string; hours?: number }): Promise<void> => {
    const input = { id, approve, note: options.note, hours: options.hours };
    const { decideAccessRequest: request } = await new Client(options).graphql(DecideRequest, { input });
    print(options, request, [...describe(request), ...request.warnings.map((warning) => `Warning: ${warning}`)]);
  };

async function setRequestable(name: string, options: ServerOptions & { maxHours?: number }): Promise<void> {
  const client = new Client(options);
  const input = { roleId: await findRoleId(client, options.server, name), maxHours: options.maxHours ?? null };
  const { setRoleRequestable: role } = await client.graphql(SetRequestable, { input });
  const can = role.requestableHours
    ? `can be asked for, for up to ${count(role.requestableHours, 'hour')}`
    : 'cannot be asked for';
  print(options, role, [`The role ${quote(role.name)} ${can}.`]);
}

export function addRequestsCommand(program: Command): void {
  const requests = program.command('requests').description("decide members' requests for roles");
  const statuses = ['open', 'approved', 'declined', 'withdrawn', 'all'];
  remoteCommand(requests, 'list', new Option('-s, --server <slug>', 'only requests on this resource server'))
    .description('print the requests, newest first')
    .addOption(new Option('--status <status>', 'only the requests in this state').choices(statuses).default('open'))
    .action(list);
  const note = (): Option => new Option('--note <text>', 'a note for the user who asked');
  withClientOptions(requests.command('approve <id>'))
    .description('give the role for the time that was asked')
    .option('--hours <hours>', 'give it for less time than was asked', parseHours)
    .addOption(note())
    .action(decide(true));
  withClientOptions(requests.command('decline <id>'))
    .description('turn a request down')
    .addOption(note())
    .action(decide(false));
  remoteCommand(requests, 'allow <role>')
    .description('let members ask for a role')
    .requiredOption('--max-hours <hours>', 'the longest that they may ask for', parseHours)
    .action(setRequestable);
  remoteCommand(requests, 'disallow <role>').description('stop members from asking for a role').action(setRequestable);
}
