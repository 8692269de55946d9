import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { newServer } from '../../support/scenario.js';
import { useCli } from './support.js';

const app = await useApp();
const { run } = useCli(app.url);
const wiki = await newServer(app);

test.each([
  ['users suspend --subject ann --subject bob', '--subject takes one value'],
  [`users suspend --subject bob -s other -s ${wiki.slug}`, '--server takes one value'],
  [`groups grant staff -s ${wiki.slug} --role viewer --role editor`, '--role takes one value'],
  ['gateway -s a -s b --upstream http://127.0.0.1:1', '--server takes one value'],
  ['users suspend bob@example.com', 'name one person with --email'],
  ['token --subject=', 'It must not be empty'],
  ['restore -', 'must be a file'],
  ['catalog apply . -s wiki', 'Cannot read .: it is a folder'],
  ['catalog apply \x1b[2Jnone -s wiki', 'Cannot read \ufffd[2Jnone'],
])('%j is refused with its cause', async (line, cause) => {
  expect(await run(line)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining(cause) });
});

test('a command of the first release still takes the last of two values, and says so', async () => {
  expect(await run(`catalog export -s other -s ${wiki.slug}`)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('name: editor'),
    stderr: expect.stringContaining('only the last counts'),
  });
});

test('help says which options are required', async () => {
  expect((await run('groups grant --help')).stdout).toMatch(/--role <name> +the role's name \(required\)/);
});
