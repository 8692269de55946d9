// These run the built package, as the example's users do.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { decodeJwt } from 'jose';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startServices } from '../../../examples/notes/start.js';
import { createGraphqlClient } from '../../../examples/shared/graphql.js';
import { connectAs } from '../../../examples/shared/mcp-client.js';
import { useApp } from '../../support/app.js';
import { ADMIN, INTERNAL } from '../../support/credentials.js';

const { url } = await useApp();
const grantline = { url, asAdmin: createGraphqlClient(url, ADMIN), asProvider: createGraphqlClient(url, INTERNAL) };

describe('the example', () => {
  let output: string;
  function step(number: number) {
    const lines = output.split(/^\d\. .*\n/m)[number];
    return lines.replace(/ +/g, ' ').trim().split('\n ');
  }

  beforeAll(async () => {
    ({ stdout: output } = await promisify(execFile)(process.execPath, ['examples/notes/main.js']));
  });

  test("a new user's first token carries the viewer's scopes", () => {
    expect(step(1)).toEqual(['token #1, scope "notes:read"', 'tools/list read_notes', 'read_notes allowed: Welcome']);
  });

  test('a write is refused, and no step-up starts', () => {
    expect(step(2)).toEqual(['add_note refused: 403 ROLE_LACKS_SCOPE']);
  });

  test('an exception makes the tool discoverable, and one step-up allows it', () => {
    expect(step(3)).toEqual([
      'tools/list read_notes, add_note',
      'step-up the user consents to "notes:read notes:write offline_access"',
      'add_note allowed: Welcome, Hello',
      'token #2, scope "notes:read notes:write"',
    ]);
  });

  test('removing the exception stops the very next call with the same token', () => {
    expect(step(4)).toEqual([
      'add_note refused: 403 ROLE_LACKS_SCOPE',
      'token #2, scope "notes:read notes:write"',
      'tools/list read_notes',
    ]);
  });

  test('a refreshed token has lost the scope, and neither refused write was made', () => {
    expect(step(5)).toEqual(['token #3, scope "notes:read"', 'read_notes allowed: Welcome, Hello']);
  });

  test('the manual shows this output', () => {
    expect(readFileSync('docs/wiring.md', 'utf8')).toContain(output.slice(output.indexOf('1. A new user')));
  });
});

describe("the example's services, off its path", () => {
  let services: Awaited<ReturnType<typeof startServices>>;
  beforeAll(async () => void (services = await startServices(grantline)));
  afterAll(() => services?.stop());

  async function connect(subject: string) {
    const user = await connectAs(services.resource, subject);
    onTestFinished(user.close);
    return user;
  }

  const refusal = (reason: string) => ({ status: 403, message: expect.stringContaining(reason) });
  const setPolicy = (enabled: boolean) =>
    grantline.asAdmin(
      `mutation { updateAccessPolicy(input: { resourceServerId: "notes", enabled: ${enabled} }) { enabled } }`,
    );

  test('with the policy off, the same consent gives a token with no scopes and no tools', async () => {
    await setPolicy(false);
    onTestFinished(() => setPolicy(true));
    const user = await connect('outsider');
    expect([user.consents, decodeJwt(user.accessToken()).scope, await user.listTools()]).toEqual([
      ['notes:read offline_access'],
      '',
      [],
    ]);
    await expect(user.callTool({ name: 'read_notes' })).rejects.toMatchObject(refusal('NO_BINDING'));
  });

  test('a tool that the catalog lacks is denied, however it is spelt', async () => {
    const user = await connect('speller');
    for (const name of ['READ_NOTES', 'read_notes ', '😀', 'a\nb', '__proto__', 'é'.repeat(255)]) {
      await expect(user.callTool({ name })).rejects.toMatchObject(refusal('UNKNOWN_TOOL'));
    }
  });

  test("a client's allowed scopes bound an editor, and no step-up starts", async () => {
    await services.admin.addException('editor', 'editor');
    await grantline.asAdmin('mutation ($input: ApplyCatalogInput!) { applyCatalog(input: $input) { created } }', {
      input: {
        resourceServerId: 'notes',
        clients: [{ clientId: 'assistant', allowedScopes: ['notes:write'] }],
      },
    });
    const user = await connect('editor');
    expect(await user.listTools()).toEqual(['add_note']);
    await expect(user.callTool({ name: 'read_notes' })).rejects.toMatchObject(refusal('CLIENT_LACKS_SCOPE'));
    expect(user.consents).toHaveLength(1);
  });
});
