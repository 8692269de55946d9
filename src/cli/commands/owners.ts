import type { Command } from 'commander';
import { quote } from '../../platform/wording.js';
import { Client, remoteCommand, serverIn, type ServerOptions } from '../client.js';
import type { OwnersQuery } from '../generated/graphql.js';
import { graphql } from '../generated/index.js';
import { print } from '../output.js';
import { findPerson } from '../people/api.js';
import { readAll } from '../read-all.js';

type Owner = NonNullable<OwnersQuery['resourceServer']>['owners']['nodes'][number];

interface Options extends ServerOptions {
  subject?: string;
  email?: string;
}

const Owners = graphql(`
  query Owners($id: ID!, $first: Int!, $after: String) {
    resourceServer(id: $id) {
      owners(first: $first, after: $after) {
        nodes {
          user {
            id
            subject
            email
          }
          createdAt
          createdBy
          warnings
        }
        pageInfo {
          hasNextPage
          endCursor
        }
      }
    }
  }
`);
const SetOwner = graphql(`
  mutation SetOwner($input: SetServerOwnerInput!) {
    setServerOwner(input: $input) {
      id
    }
  }
`);

const fetchOwners = (client: Client, id: string): Promise<Owner[]> =>
  readAll(async (page) => serverIn(await client.graphql(Owners, { id, ...page }), id).owners);

const describe = ({ user: { subject, email }, warnings }: Owner, verdict = ''): string[] => [
  `${subject && email ? `${email} (${subject})` : (subject ?? email)}${verdict}`,
  ...warnings.map((text) => `  warning: ${text}`),
];

async function list(options: ServerOptions): Promise<void> {
  const owners = await fetchOwners(new Client(options), options.server);
  const lines = owners.flatMap((owner) => describe(owner));
  print(options, owners, lines.length > 0 ? lines : ['The server has no owner.']);
}

async function setOwner(owner: boolean, options: Options): Promise<void> {
  const { server, subject, email } = options;
  if ((subject === undefined) === (email === undefined))
    throw new Error('Name the person with exactly one of --subject and --email.');
  const [client, user] = [new Client(options), { subject, email }];
  async function findOwner(): Promise<Owner | undefined> {
    const [person, owners] = await Promise.all([findPerson(client, user), fetchOwners(client, server)]);
    return owners.find((one) => one.user.id === person?.id);
  }
  const before = await findOwner();
  await client.graphql(SetOwner, { input: { resourceServerId: server, user, owner } });
  const held = owner ? await findOwner() : before && { ...before, warnings: [] };
  if (!held)
    throw new Error(`${quote(subject ?? email ?? '')} is no owner; 'grantline owners list' prints those who are.`);
  const changed = !owner || !before;
  const verdict = owner ? `${changed ? 'now' : 'already'} an owner` : 'no longer an owner';
  print(options, { changed, ...held }, describe(held, `: ${verdict} of ${server}`));
}

export function addOwnersCommand(program: Command): void {
  const owners = program.command('owners').description('say who manages a server besides the admins');
  remoteCommand(owners, 'list').description("print a server's owners").action(list);
  for (const [name, description, owner] of [
    ['add', 'let a person manage a server', true],
    ['remove', 'stop a person from managing a server', false],
  ] as const) {
    remoteCommand(owners, name)
      .description(description)
      .option('--subject <sub>', "the person's subject")
      .option('--email <address>', "the person's address")
      .action((options: Options) => setOwner(owner, options));
  }
}
