import type { Command } from 'commander';
import { finding } from '../../modules/provider/check/findings.js';
import type { Examination } from '../../modules/provider/check/token.js';
import { messageOf } from '../../platform/errors.js';
import { Client, type ClientOptions, withClientOptions } from '../client.js';
import { graphql } from '../generated/index.js';
import { print } from '../output.js';
import { withVerdict } from '../verdict.js';
import { checkDirectory } from './directory.js';
import { describe, type Report, type TokenReport, verdictOn } from './report.js';
import { PATIENCE_SECONDS, readPastedToken } from './stdin.js';
import { checkWebhook } from './webhook.js';

interface Options extends ClientOptions {
  server?: string;
  testWebhook?: boolean;
}

const CheckInstallation = graphql(`
  query CheckInstallation {
    checkInstallation {
      name
      status
      message
    }
  }
`);
const CheckToken = graphql(`
  query CheckToken($token: String!, $server: ID) {
    checkAccessToken(token: $token, resourceServerId: $server) {
      refusal {
        reason
        cure
      }
      contents {
        subject
        clientId
        audiences
        scopes
        expiresAt
        machine
        email
        emailVerified
        name
        groups
        groupsOmitted
      }
      warnings
      servers {
        resourceServer {
          slug
        }
        warnings
      }
    }
  }
`);

const NO_TOKEN = `None came on standard input. To check one that takes over ${PATIENCE_SECONDS} seconds to come, or to paste one, run: grantline doctor -`;

async function checkToken(client: Client, token: string, server: string | undefined): Promise<TokenReport> {
  const { servers, ...check } = (await client.graphql(CheckToken, { token, server })).checkAccessToken;
  // The generated types make each nullable field optional too.
  return {
    ...(check as Examination),
    servers: servers.map(({ resourceServer: { slug }, warnings }) => ({ slug, warnings })),
  };
}

async function examine(client: Client, token: string | undefined, { server, testWebhook }: Options): Promise<Report> {
  const report: Report = { findings: [], token: null };
  try {
    const url = await client.reach();
    const { checkInstallation } = await client.graphql(CheckInstallation, {});
    report.findings = [
      finding('server', 'OK', `Grantline answers at ${url}.`),
      ...checkInstallation,
      ...(await checkDirectory(client)),
    ];
  } catch (error) {
    // Loaded on demand, so that the other commands start quickly.
    const local = await (await import('./local.js')).examineLocally(client.settings, token);
    const failure = finding('server', 'FAILED', `${messageOf(error)} What follows is from this shell's settings.`);
    return { ...local, findings: [failure, ...local.findings] };
  }
  report.findings.push(...(await checkWebhook(client, testWebhook)));
  try {
    if (token !== undefined) report.token = await checkToken(client, token, server);
  } catch (error) {
    report.findings.push(finding('token', 'FAILED', `It could not be checked. ${messageOf(error)}`));
  }
  return report;
}

async function doctor(source: string | undefined, options: Options): Promise<boolean> {
  if (source !== undefined && source !== '-')
    throw new Error('Give the token on standard input: an argument shows in the list of processes.');
  const client = new Client(options);
  const isExpected = source === '-' || options.server !== undefined;
  if (isExpected && process.stdin.isTTY) console.error('Paste the access token, then press Enter and Ctrl-D.');
  const input = await readPastedToken(isExpected);
  const token = isExpected || input.trim() !== '' ? input : undefined;

  const report = await examine(client, token, options);
  if (report.token) report.findings.push(verdictOn(report.token));
  if (token === undefined) report.findings.push(finding('token', 'SKIPPED', NO_TOKEN));
  const ok = report.findings.every(({ status }) => status !== 'FAILED');
  print(options, { ok, ...report }, describe(report));
  return ok;
}

export function addDoctorCommand(program: Command): void {
  const command = withClientOptions(program.command('doctor'))
    .description(
      'check the database, the provider, the clocks, sign-in, SCIM, the webhook, and any token on standard input',
    )
    .argument('[-]', 'wait for a token, however long it takes')
    .option('-s, --server <slug>', 'wait for a token, and require that this resource server accepts it')
    .option('--test-webhook', 'have the server send a test event to its webhook');
  withVerdict(command, doctor);
}
