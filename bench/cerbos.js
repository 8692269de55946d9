import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../scripts/postgres-cluster.js';
import { range, roleName, roleOpens, ROLES, toolName, TOOLS } from './dataset.js';
import { installRival } from './install-rival.js';
import { scratchFolder, startProcess } from './processes.js';

export const CERBOS_VERSION = '0.55.0';
const PLATFORM = `cerbos-${process.platform}-${process.arch}`;

const ruleOf = (role) => {
  const tools = range(TOOLS)
    .filter((tool) => roleOpens(role, tool))
    .map(toolName);
  const condition = { match: { expr: `R.id in ${JSON.stringify(tools)}` } };
  return { effect: 'EFFECT_ALLOW', actions: ['tools/call'], roles: [roleName(role)], condition };
};

/** With the policy of the usual data, unless it is given another's rules and constants. */
export async function startCerbos(policy = { rules: range(ROLES).map(ruleOf) }) {
  const [folder, port, grpcPort] = [scratchFolder(), await freePort(), await freePort()];
  const directory = join(folder, 'policies');
  mkdirSync(directory);
  const resourcePolicy = { resource: 'tool', version: 'default', ...policy };
  writeFileSync(join(directory, 'tool.json'), JSON.stringify({ apiVersion: 'api.cerbos.dev/v1', resourcePolicy }));
  const config = {
    server: {
      httpListenAddr: `127.0.0.1:${port}`,
      grpcListenAddr: `127.0.0.1:${grpcPort}`,
      metricsEnabled: false,
      requestLimits: { maxActionsPerResource: 500, maxResourcesPerRequest: 500 },
    },
    storage: { driver: 'disk', disk: { directory, watchForChanges: false } },
    telemetry: { disabled: true },
    audit: { enabled: false },
  };
  writeFileSync(join(folder, 'config.yaml'), JSON.stringify(config));
  const args = ['server', '--config', join(folder, 'config.yaml'), '--log-level', 'error'];
  return startProcess({
    command: join(installRival(`@cerbos/${PLATFORM}`, CERBOS_VERSION), PLATFORM),
    args,
    env: { CERBOS_NO_TELEMETRY: '1', HOME: folder },
    port,
    readyPath: '/_cerbos/health',
  });
}
