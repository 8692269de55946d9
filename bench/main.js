// npm run bench [-- --json] [--engine postgres|embedded] [ROW…]; docs/performance.md has the method.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { CERBOS_VERSION } from './cerbos.js';
import { cleanUp, withCleanup } from './processes.js';
import { foresight, imports, lists } from './rows/admin.js';
import { callQueries, logging } from './rows/calls.js';
import { batch, provider, writes } from './rows/decisions.js';
import { firstLogin } from './rows/first-login.js';
import { gateway, gatewayMemory } from './rows/gateway.js';
import { groups } from './rows/groups.js';
import { guard } from './rows/guard.js';
import { longWork } from './rows/long-work.js';
import { memory } from './rows/memory.js';
import { manyUsers, realTokens } from './rows/real-tokens.js';
import { scimLookup, scimMembers } from './rows/scim.js';

const ROWS = {
  realTokens,
  manyUsers,
  writes,
  batch,
  provider,
  groups,
  scimMembers,
  scimLookup,
  logging,
  callQueries,
  guard,
  gateway,
  gatewayMemory,
  firstLogin,
  lists,
  imports,
  longWork,
  foresight,
  memory,
};
const ENGINES = ['postgres', 'embedded'];

const { values, positionals } = parseArgs({
  options: { json: { type: 'boolean' }, engine: { type: 'string' } },
  allowPositionals: true,
});
if (positionals.some((name) => !Object.hasOwn(ROWS, name)) || (values.engine && !ENGINES.includes(values.engine))) {
  console.error(`The rows are ${Object.keys(ROWS).join(', ')}; the engines are ${ENGINES.join(' and ')}.`);
  process.exit(2);
}
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => cleanUp().finally(() => process.exit(1)));

const machine = { processors: `${cpus().length} × ${cpus()[0].model}`, node: process.version, cerbos: CERBOS_VERSION };

if (values.json) {
  const engine = values.engine ?? 'postgres';
  console.log(JSON.stringify({ ...(await withCleanup(() => realTokens(engine))), engine, machine }));
} else {
  console.log(machine);
  for (const name of positionals.length > 0 ? positionals : Object.keys(ROWS)) {
    for (const engine of values.engine ? [values.engine] : ENGINES) {
      console.log(`\n${name} on ${engine}`);
      const started = performance.now();
      console.dir(await withCleanup(() => ROWS[name](engine)), { depth: null, breakLength: 120 });
      console.log(`took ${Math.round((performance.now() - started) / 1000)} s`);
    }
  }
}
