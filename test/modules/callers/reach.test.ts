import { graphql as execute } from 'graphql';
import { describe, expect, test } from 'vitest';
import { createStore } from '../../../src/platform/context.js';
import { schema } from '../../../src/schema.js';
import { useApp } from '../../support/app.js';
import { furnishedServer } from './root-fields.js';

const app = await useApp();
const store = createStore(app.db);

const run = (servers: string[], source: string, variableValues: any = {}): Promise<any> =>
  execute({
    schema,
    source,
    variableValues,
    contextValue: { store, caller: { kind: 'admin', subject: 'admin-1', servers } },
  });

describe('a caller whose permissions hold on one server', async () => {
  const [own, other] = [await furnishedServer(app), await furnishedServer(app)];
  await other.add('only-elsewhere', 'viewer');

  test('finds nothing of another in any list', async () => {
    const { data, errors } = await run(
      [own.id],
      `{
        resourceServer(id: "${other.slug}") { id }
        resourceServers { totalCount nodes { id } }
        users { totalCount nodes { subject roleBindings { totalCount nodes { resourceServer { id } } } } }
        user(ref: { subject: "bob" }) { suspensions { id } }
        auditEvents(first: 500) { nodes { resourceServerId } }
      }`,
    );
    expect(errors).toBeUndefined();
    expect(data.resourceServer).toBeNull();
    expect(data.resourceServers).toEqual({ totalCount: 1, nodes: [{ id: own.id }] });
    const roleBindings = { totalCount: 1, nodes: [{ resourceServer: { id: own.id } }] };
    expect(data.users).toEqual({
      totalCount: 3,
      nodes: ['dee', null, 'ann'].map((subject) => ({ subject, roleBindings })),
    });
    expect(data.user.suspensions).toEqual([{ id: own.suspension.id }]);
    expect(new Set(data.auditEvents.nodes.map((event: any) => event.resourceServerId))).toEqual(new Set([own.id]));
  });
});
