import { type Command, Option } from 'commander';
import { Client, remoteCommand, type ServerOptions } from '../client.js';
import type { CheckQuery } from '../generated/graphql.js';
import { graphql } from '../generated/index.js';
import { parseMoment } from '../input.js';
import { print } from '../output.js';
import { withVerdict } from '../verdict.js';

interface Options extends ServerOptions {
  subject?: string;
  email?: string;
  client?: string;
  scope?: string[];
  at?: string;
}

const Check = graphql(`
  query Check($input: SimulateAccessInput!) {
    simulateAccess(input: $input) {
      allowed
      reason
      explanation
      stepUpScopes
      warnings
      trace {
        bindings {
          role {
            name
          }
          source
          group {
            name
          }
          expiresAt
        }
        requires
        afterRole
        afterClient
        afterConsent
        missingScopes
      }
    }
  }
`);

function describe(
  { allowed, reason, explanation, warnings, trace }: CheckQuery['simulateAccess'],
  options: Options,
): string[] {
  const roles = trace.bindings.map(({ role, source, group, expiresAt }) => {
    const origin = { DEFAULT_POLICY: 'default', MANUAL_ADMIN: 'exception', GROUP: `group ${group?.name}` }[source];
    return `${role.name} (${origin}${expiresAt ? `, until ${expiresAt}` : ''})`;
  });
  const row = (label: string, value: string): string => `  ${label.padEnd(15)}${value || 'none'}`;
  return [
    `${allowed ? 'Allowed' : 'Denied'} (${reason}). ${explanation}`,
    row('tool requires', trace.requires.map((scopes) => scopes.join(' and ')).join(', or ')),
    row('roles', roles.join(', ')),
    row('their scopes', trace.afterRole.join(' ')),
    ...(options.client === undefined ? [] : [row('after client', trace.afterClient.join(' '))]),
    ...(options.scope === undefined ? [] : [row('after consent', trace.afterConsent.join(' '))]),
    ...warnings.map((warning) => `warning: ${warning}`),
  ];
}

async function check(tool: string, options: Options): Promise<boolean> {
  const { server: resourceServerId, subject, email, client: clientId, scope: consentedScopes, at } = options;
  if (subject === undefined && email === undefined) throw new Error('Name the user with --subject or --email.');
  const input = { resourceServerId, user: { subject, email }, tool, clientId, consentedScopes, at };
  const { simulateAccess: decision } = await new Client(options).graphql(Check, { input });
  print(options, decision, describe(decision, options));
  return decision.allowed;
}

const addScopes = (claim: string, earlier: string[] = []): string[] => [...earlier, ...(claim.match(/\S+/g) ?? [])];

export function addCheckCommand(program: Command): void {
  const command = remoteCommand(program, 'check <tool>')
    .description('ask whether a user may call a tool; exits with 0 if so, 1 if not and 2 on an error')
    .addOption(new Option('--subject <sub>', "the user's subject").conflicts('email'))
    .option('--email <address>', "the user's verified address")
    .option('--client <id>', 'the OAuth client that makes the call')
    .option('--scope <scopes>', "the token's scopes, with spaces between", addScopes)
    .option('--at <time>', 'answer for a past or future moment; UTC unless it has an offset', parseMoment);
  withVerdict(command, check);
}
