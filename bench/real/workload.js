import { MEASURED, pick, roleName, subjectOf } from '../dataset.js';
import { CATALOG, CONSENTS } from './catalog.js';
import { isAllowed, rolesOf } from './people.js';

const CLAIMS = CONSENTS.map((scopes) => scopes.join(' '));
const LISTS = CONSENTS.map((scopes) => JSON.stringify(scopes));

const DIALECTS = {
  grantline: {
    path: `/pdp/${MEASURED}/access/v1/evaluation`,
    asker: (user, clientId, consent) =>
      `"subject":{"type":"identity","id":"${subjectOf(user)}"},"context":{"agent":"${clientId}","scope":"${CLAIMS[consent]}"}`,
  },
  cerbos: {
    path: '/access/v1/evaluation',
    asker(user, clientId, consent) {
      const roles = rolesOf(user).map(roleName).join('","') || 'suspended';
      const properties = `{"cerbos.roles":["${roles}"],"client":"${clientId}","scopes":${LISTS[consent]}}`;
      return `"subject":{"type":"user","id":"${subjectOf(user)}","properties":${properties}}`;
    },
  },
};

/** A question as a real token makes it: a user, a client and eight scopes. */
export function realCall({ users, dialect = 'grantline' }) {
  const { path, asker } = DIALECTS[dialect];
  const [user, tool] = [pick(users), CATALOG.tools[pick(CATALOG.tools.length)]];
  const [client, consent] = [pick(CATALOG.clients.length), pick(CONSENTS.length)];
  const call = `"action":{"name":"tools/call"},"resource":{"type":"tool","id":"${tool.name}"}`;
  return {
    path,
    body: `{${asker(user, CATALOG.clients[client].clientId, consent)},${call}}`,
    isRight: (answer) => answer.decision === isAllowed(user, tool, client, consent),
  };
}
