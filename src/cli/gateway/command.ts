import type { Command } from 'commander';
import { DEFAULT_LIMITS } from '../../mcp/gateway/limits.js';
import { flagOf } from './flags.js';

const LIMIT_FLAGS: Record<keyof typeof DEFAULT_LIMITS, string> = {
  maxProcesses: "the most processes for all of a server's users",
  maxProcessesPerUser: 'the most processes for one user',
  idleSeconds: 'end a process that has had no request open for this long',
  timeoutSeconds: 'fail a call about which the upstream says nothing for this long',
  startSeconds: 'how long an upstream may take to start',
  checkSeconds: 'how long Grantline or the identity provider may take to answer',
  maxRequestMb: "the largest request of a client's",
  maxMessageMb: "the largest message of an upstream's that is held in memory",
};

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addGatewayCommand(program: Command): void {
  const command = program
    .command('gateway')
    .description('put any MCP server under the policy; GRANTLINE_RUNTIME_KEY holds the key (docs/gateway.md)')
    .usage('-s SLUG [options] -- COMMAND… | -s SLUG --upstream URL | --config FILE')
    .argument('[command...]', 'a server that speaks stdio, with its arguments')
    .passThroughOptions()
    .option('-s, --server <slug>', "the resource server's slug or ID (env: GRANTLINE_SERVER)")
    .option('--upstream <url>', 'a server that speaks Streamable HTTP')
    .option('-c, --config <file>', 'a YAML file with any number of servers')
    .option('--url <url>', 'where Grantline runs (env: GRANTLINE_URL; default: http://127.0.0.1:4000)')
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option('--port <port>', "the port to listen on (default: a loopback resource URI's, or 8080)")
    .option('--env <NAME[=value]>', 'give the command a variable; repeatable', collect)
    .option('--cwd <folder>', 'where the command runs')
    .option('--roots', 'let clients tell the command which folders to work in (default: unless it is given a folder)')
    .option('--no-roots', 'never let them')
    .option('--header <"Name: value">', 'send the upstream a header, with ${NAME} for a variable; repeatable', collect)
    .option('--origin <origin>', 'let a web page of this origin call; repeatable', collect)
    .option('--metrics-port <port>', 'serve /metrics on this port, and not on the main one')
    .option('--metrics-host <address>', 'the address of that port (default: 127.0.0.1)')
    .option('--wait-seconds <n>', 'at the start, wait this long for Grantline and the upstream (default: 3)')
    .option('--log-level <level>', 'debug, info, warn, error or silent (default: info)');
  for (const [field, meaning] of Object.entries(LIMIT_FLAGS)) {
    command.option(
      `${flagOf(field)} <n>`,
      `${meaning} (default: ${DEFAULT_LIMITS[field as keyof typeof LIMIT_FLAGS]})`,
    );
  }
  // Loaded on demand, so that the other commands start quickly.
  command.action(async (words: string[], flags: object) => (await import('./run.js')).runGateway(words, flags));
}
