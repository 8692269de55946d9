import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { CREDENTIAL_ENV } from '../../support/credentials.js';
import { newServer } from '../../support/scenario.js';
import { useCli } from './support.js';

const app = await useApp();
const cli = useCli(app.url);
const server = await newServer(app);
const on = `-s ${server.slug}`;

test('an owner is added, works with a token of their own, and is removed', async () => {
  await server.login('ann');
  const [added, minted] = await Promise.all([
    cli.run(`owners add --subject ann ${on}`),
    cli.run('token --role member --subject ann', CREDENTIAL_ENV),
  ]);
  expect(added.stdout).toBe(`ann: now an owner of ${server.slug}\n`);
  const asOwner = { GRANTLINE_TOKEN: minted.stdout.trim() };
  const [listed, refused, suspended] = await Promise.all([
    cli.run(`owners list ${on}`, asOwner),
    cli.run(`owners add --subject bob ${on}`, asOwner),
    cli.run(`users suspend --email bob@mail.example --dry-run ${on}`, asOwner),
  ]);
  expect([listed.stdout, refused.status, suspended.status]).toEqual(['ann\n', 1, 0]);
  expect((await cli.run(`owners remove --subject ann ${on}`)).stdout).toContain('no longer an owner');
});

test('an address that waits and a person who is no owner are said to be so', async () => {
  await server.login('cy');
  const [waiting, none] = await Promise.all([
    cli.run(`owners add --email dee@mail.example ${on}`),
    cli.run(`owners remove --subject cy ${on}`),
  ]);
  expect(waiting.stdout).toMatch(/warning: .*waits/);
  expect(none).toMatchObject({ status: 1, stderr: expect.stringContaining("'cy' is no owner") });
});
