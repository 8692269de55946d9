import type { Command } from 'commander';
import { count, quote } from '../../platform/wording.js';
import { findRoleId } from '../catalog/api.js';
import { Client, type ClientOptions, remoteCommand, type ServerOptions, withClientOptions } from '../client.js';
import type { ProposedChange } from '../generated/graphql.js';
import { describeImpact, fetchImpact } from '../impact.js';
import { print } from '../output.js';
import { AddGroupRule, fetchGroups, fetchMembers, fetchRules, type Group, RemoveGroupRule } from './api.js';

interface RuleOptions extends ServerOptions {
  role: string;
  dryRun?: true;
}

const nameOf = ({ name, externalId }: Pick<Group, 'name' | 'externalId'>): string =>
  externalId ? `${name} (${externalId})` : name;

async function listGroups(options: ClientOptions & { search?: string }): Promise<void> {
  const groups = await fetchGroups(new Client(options), options.search);
  const lines = groups.map(
    (group) => `${nameOf(group)}: ${count(group.memberCount, 'member')}${group.managed ? ', from the directory' : ''}`,
  );
  print(options, groups, lines.length > 0 ? lines : ['No group has been seen.']);
}

async function listMembers(key: string, options: ClientOptions): Promise<void> {
  const members = await fetchMembers(new Client(options), key);
  const lines = members.map(
    ({ user, source, resourceServer }) =>
      `${user.subject}${user.email ? ` (${user.email})` : ''}: by ${source.toLowerCase()}${resourceServer ? `, on ${resourceServer.slug}` : ''}`,
  );
  print(options, members, lines.length > 0 ? lines : ['No one is in this group.']);
}

async function listRules(options: ServerOptions): Promise<void> {
  const rules = await fetchRules(new Client(options), options.server);
  const lines = rules.map(
    ({ group, role, memberCount }) => `${nameOf(group)}: ${role.name}, for ${count(memberCount, 'member')}`,
  );
  print(options, rules, lines.length > 0 ? lines : ['No group has a role here.']);
}

/** The impact is read first, as it cannot be afterwards. */
async function change(
  client: Client,
  options: RuleOptions,
  proposed: ProposedChange,
  make: () => Promise<unknown>,
): Promise<void> {
  const impact = await fetchImpact(client, options.server, proposed);
  const applied = !options.dryRun;
  if (applied) await make();
  print(options, { applied, impact }, [...describeImpact(impact), applied ? 'Applied.' : 'Dry run, nothing written.']);
}

async function grant(group: string, options: RuleOptions): Promise<void> {
  const client = new Client(options);
  const input = {
    resourceServerId: options.server,
    group,
    roleId: await findRoleId(client, options.server, options.role),
  };
  await change(client, options, { addGroupRule: input }, () => client.graphql(AddGroupRule, { input }));
}

async function revoke(key: string, options: RuleOptions): Promise<void> {
  const client = new Client(options);
  const rules = (await fetchRules(client, options.server)).filter(({ role }) => role.name === options.role);
  const rule = rules.find(({ group }) => group.externalId === key) ?? rules.find(({ group }) => group.name === key);
  if (!rule)
    throw new Error(`No rule gives ${quote(options.role)} to ${quote(key)}; 'grantline groups rules' lists them.`);
  await change(client, options, { removeGroupRule: rule.id }, () => client.graphql(RemoveGroupRule, { id: rule.id }));
}

export function addGroupsCommand(program: Command): void {
  const groups = program.command('groups').description("give roles to the identity provider's groups");
  withClientOptions(groups.command('list'))
    .description('print the groups that a login, a rule or the directory has named')
    .option('--search <text>', 'only the groups whose name has this text')
    .action(listGroups);
  withClientOptions(groups.command('members <group>'))
    .description("print a group's members, and the source of each membership")
    .action(listMembers);
  remoteCommand(groups, 'rules').description("print a server's group rules").action(listRules);
  for (const [name, description, action] of [
    ['grant', "give a role to a group's members", grant],
    ['revoke', "take a role back from a group's members", revoke],
  ] as const) {
    remoteCommand(groups, `${name} <group>`)
      .description(description)
      .requiredOption('--role <name>', "the role's name")
      .option('--dry-run', 'print who would gain or lose tools, and write nothing')
      .action(action);
  }
}
