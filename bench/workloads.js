// Each workload makes a random request, and says whether an answer to it is right.
import {
  emailOf,
  EVERYWHERE_USERS,
  holds,
  isAllowed,
  MEASURED,
  pick,
  range,
  roleName,
  rolesOf,
  scopeName,
  SCOPES,
  subjectOf,
  toolName,
  TOOLS,
} from './dataset.js';
import { realCall } from './real/workload.js';

const BATCH_SIZE = 100;
const TOKEN_SCOPES = JSON.stringify(
  'query ($input: TokenScopesInput!) { tokenScopes(input: $input) { granted withheld claim } }',
);
const LOGIN = JSON.stringify(
  'mutation ($input: RecordFirstLoginInput!) { recordFirstLogin(input: $input) { firstLogin user { id } granted { id } } }',
);

const call = (tool) => `"action":{"name":"tools/call"},"resource":{"type":"tool","id":"${toolName(tool)}"}`;
const identity = (subject) => `"subject":{"type":"identity","id":"${subject}"}`;

export const grantlineCall = (subject, tool) => `{${identity(subject)},${call(tool)}}`;

const DIALECTS = {
  grantline: { base: `/pdp/${MEASURED}/access/v1`, subject: (user) => identity(subjectOf(user)) },
  cerbos: {
    base: '/access/v1',
    subject: (user) =>
      `"subject":{"type":"user","id":"${subjectOf(user)}","properties":{"cerbos.roles":${JSON.stringify(rolesOf(user).map(roleName))}}}`,
  },
};

let lastId = 0;

export const WORKLOADS = {
  realCall,

  mcpCall() {
    const id = ++lastId;
    return {
      path: '/mcp',
      body: `{"jsonrpc":"2.0","id":${id},"method":"tools/call","params":{"name":"echo","arguments":{"text":"call ${id}"}}}`,
      isRight: (answer) => answer.id === id && answer.result.content[0].text === `call ${id}`,
    };
  },

  evaluation({ users, firstUser = 0 }) {
    const [user, tool] = [firstUser + pick(users), pick(TOOLS)];
    return {
      path: `${DIALECTS.grantline.base}/evaluation`,
      body: grantlineCall(subjectOf(user), tool),
      isRight: (answer) => answer.decision === isAllowed(user, tool),
    };
  },

  /** One user and a hundred tools, as for a tools/list. */
  batch({ users, dialect = 'grantline' }) {
    const { base, subject } = DIALECTS[dialect];
    const [user, tools] = [pick(users), range(BATCH_SIZE).map(() => pick(TOOLS))];
    return {
      path: `${base}/evaluations`,
      body: `{${subject(user)},"evaluations":[${tools.map((tool) => `{${call(tool)}}`)}]}`,
      isRight: (answer) => tools.every((tool, index) => answer.evaluations[index].decision === isAllowed(user, tool)),
    };
  },

  tokenScopes({ users }) {
    const [user, first] = [pick(users), pick(SCOPES)];
    const consented = range(4).map((step) => (first + 10 * step) % SCOPES);
    const input = { resourceServerId: MEASURED, subject: subjectOf(user), consentedScopes: consented.map(scopeName) };
    return {
      path: '/graphql',
      body: `{"query":${TOKEN_SCOPES},"variables":{"input":${JSON.stringify(input)}}}`,
      isRight: ({ data }) =>
        data.tokenScopes.claim ===
        consented
          .filter((scope) => holds(user, scope))
          .map(scopeName)
          .sort()
          .join(' '),
    };
  },

  returningLogin() {
    const user = pick(EVERYWHERE_USERS);
    const input = { subject: subjectOf(user), email: emailOf(user), emailVerified: true };
    return {
      path: '/graphql',
      body: `{"query":${LOGIN},"variables":{"input":${JSON.stringify(input)}}}`,
      isRight: ({ data }) => !data.recordFirstLogin.firstLogin && data.recordFirstLogin.granted.length === 0,
    };
  },
};
