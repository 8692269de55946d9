import { type Command, InvalidArgumentError, Option } from 'commander';
import { mintAdminJwt, type TokenRequest } from '../../modules/callers/admin-jwt.js';
import { demoEnvironment, LOCAL_ADMIN, readSettings } from '../../settings.js';

interface Options {
  role: TokenRequest['role'];
  subject: string;
  expiresIn: number;
  internal?: true;
  demo?: true;
  json?: true;
}

const SECONDS_IN = { s: 1, m: 60, h: 3600, d: 86_400 };

function parseDuration(text: string): number {
  const [, amount, unit] = /^([1-9]\d{0,5})([smhd])$/.exec(text) ?? [];
  if (!amount) throw new InvalidArgumentError('Use a number and a unit, such as 30m, 8h or 7d.');
  return Number(amount) * SECONDS_IN[unit as keyof typeof SECONDS_IN];
}

function parseSubject(text: string): string {
  if (text === '') throw new InvalidArgumentError('It must not be empty.');
  return text;
}

function printToken({ role, subject, expiresIn: seconds, internal, demo, json }: Options): void {
  const settings = readSettings(demo ? demoEnvironment() : process.env);
  const token = internal ? settings.internalTokens()[0] : mintAdminJwt(settings.adminJwt(), { subject, role, seconds });
  console.log(json ? JSON.stringify({ token }) : token);
}

export function addTokenCommand(program: Command): void {
  program
    .command('token')
    .description("print an admin's, an auditor's or a member's JWT, signed with this installation's secret")
    .addOption(
      new Option('--role <role>', 'what the token may do').choices(['admin', 'auditor', 'member']).default('admin'),
    )
    .option('--subject <sub>', 'the actor that the audit log will name', parseSubject, LOCAL_ADMIN)
    .addOption(
      new Option('--expires-in <duration>', 'how long it lasts')
        .argParser(parseDuration)
        .default(8 * SECONDS_IN.h, '8h'),
    )
    .option('--internal', "print the identity provider's internal token instead")
    .option('--demo', 'for the server that `serve --demo` runs')
    .option('--json', 'print JSON')
    .action(printToken);
}
