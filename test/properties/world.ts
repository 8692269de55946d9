import { randomUUID } from 'node:crypto';
import type { App } from '../support/app.js';
import { enabledServer, inHours, outcome, passHours } from '../support/fixtures.js';
import { DeleteRole, DeleteScope, DeleteServer } from '../support/mutations.js';
import { callersOf } from '../support/queries.js';
import { type Action, type Catalog, type Person, SUBJECTS, TOOLS } from './arbitraries.js';

/** A real server that takes the model's actions. Users outlive a server, so each world prefixes its own. */
export async function newWorld(app: App, catalog: Catalog, requireRegisteredClient = false) {
  const server = await enabledServer(app, catalog, { requireRegisteredClient });
  const prefix = `${server.slug}.`;
  const refOf = (person: Person) =>
    'subject' in person ? { subject: prefix + person.subject } : { email: prefix + person.email };
  const roleId = async (name: string) =>
    (await app.db.prisma.role.findFirst({ where: { resourceServerId: server.id, name } }))?.id ?? randomUUID();
  const ours = (names: string[]) =>
    names
      .filter((name) => name.startsWith(prefix))
      .map((name) => name.slice(prefix.length).toLowerCase())
      .sort();

  async function perform(action: Action) {
    switch (action.do) {
      case 'login':
        return server.login(prefix + action.subject, {
          email: prefix + action.email,
          emailVerified: action.emailVerified,
        });
      case 'add': {
        const { user, role, start, length, replaceDefault } = action;
        const [startsAt, expiresAt] = [
          start > 0 ? inHours(start) : null,
          length < Infinity ? inHours(start + length) : null,
        ];
        const input = {
          resourceServerId: server.id,
          user: refOf(user),
          roleId: await roleId(role),
          startsAt,
          expiresAt,
          replaceDefault,
        };
        return app.gql('mutation ($input: AddExceptionInput!) { addException(input: $input) { id } }', { input });
      }
      case 'remove': {
        const held = await server.bindings(prefix + action.subject);
        return server.remove(held.find(({ role }) => role.name === action.role) ?? { id: randomUUID() });
      }
      case 'setPolicy':
        return server.setPolicy({ enabled: action.enabled, defaultRoleId: action.role && (await roleId(action.role)) });
      case 'saveRole':
        return server.apply({ roles: [{ name: action.name, scopes: action.scopes }] });
      case 'deleteRole':
        return app.gql(DeleteRole, { id: await roleId(action.role), removeBindings: action.removeBindings });
      case 'deleteScope':
        return app.gql(DeleteScope, { id: server.id, name: action.name });
      case 'wait':
        return passHours(app, server, action.hours);
    }
  }

  return {
    server,
    prefix,
    ours,
    act: (action: Action) => outcome(perform(action)),
    access: (at?: string) => Promise.all(SUBJECTS.map((subject) => server.access(prefix + subject, at))),
    callers: (at?: string) => Promise.all(TOOLS.map(async (tool) => ours(await callersOf(app, server, tool, at)))),
    close: () => app.gql(DeleteServer, { id: server.id }),
  };
}

export type World = Awaited<ReturnType<typeof newWorld>>;
