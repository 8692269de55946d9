import { type Command, Option } from 'commander';
import { LIMITS } from '../../platform/limits.js';
import { quote } from '../../platform/wording.js';
import { ApiError } from '../api-error.js';
import { Client, remoteCommand, serverIn, type ServerOptions } from '../client.js';
import { graphql } from '../generated/index.js';
import { print } from '../output.js';
import type { Outcome } from '../people/actions.js';

interface Options extends ServerOptions {
  fromEmail?: string;
  fromSubject?: string;
  to: string;
  role?: string;
}

const Waiting = graphql(`
  query Waiting($id: ID!, $user: UserRef!, $first: Int!) {
    resourceServer(id: $id) {
      roleBindings(user: $user, source: MANUAL_ADMIN, first: $first) {
        nodes {
          id
          role {
            name
          }
        }
      }
    }
  }
`);

const Move = graphql(`
  mutation Move($input: MoveExceptionInput!) {
    moveException(input: $input) {
      warnings
    }
  }
`);

async function moveOne(client: Client, id: string, subject: string): Promise<Outcome> {
  try {
    const { warnings } = (await client.graphql(Move, { input: { id, user: { subject } } })).moveException;
    return { status: 'done', message: `moved to ${subject}`, warnings };
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    return { status: 'failed', message: error.message, warnings: [] };
  }
}

async function move(options: Options): Promise<void> {
  const { server, fromEmail: email, fromSubject: subject, to, role } = options;
  const from = email ?? subject;
  if (from === undefined) throw new Error('Name who the grant waits for with --from-email or --from-subject.');
  const client = new Client(options);
  const answer = await client.graphql(Waiting, {
    id: server,
    user: { email, subject },
    first: LIMITS.pageSize,
  });
  const bindings = serverIn(answer, server).roleBindings.nodes.filter(
    (binding) => role === undefined || binding.role.name === role,
  );
  if (bindings.length === 0) {
    throw new Error(
      `No exception${role === undefined ? '' : ` for ${quote(role)}`} waits for ${quote(from)} on this server.`,
    );
  }

  const moves: (Outcome & { role: string })[] = [];
  for (const binding of bindings) moves.push({ role: binding.role.name, ...(await moveOne(client, binding.id, to)) });
  const lines = moves.flatMap(({ role, status, message, warnings }) => [
    `${role}: ${status === 'failed' ? 'FAILED: ' : ''}${message}`,
    ...warnings.map((warning) => `  warning: ${warning}`),
  ]);
  print(options, moves, lines);
  if (moves.some(({ status }) => status === 'failed')) process.exitCode = 1;
}

export function addMoveCommand(exceptions: Command): void {
  remoteCommand(exceptions, 'move')
    .description('give exceptions that wait for a login to the signed-in user whom they were meant for')
    .addOption(new Option('--from-email <address>', 'the address that they wait for').conflicts('fromSubject'))
    .option('--from-subject <sub>', 'the subject that they wait for')
    .requiredOption('--to <sub>', "the signed-in user's subject")
    .option('--role <name>', 'only the exception for this role')
    .action(move);
}
