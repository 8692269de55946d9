import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../../support/load.js';
import { launch, runCli, spawnServer } from '../../support/process.js';
import { useCli } from './support.js';

const { folder } = useCli('');

test("the demo's calls show every feature, and a follower outlasts its restart", async () => {
  let server = await spawnServer({}, ['--demo'], folder);
  const { url } = server;
  const argsOf = (line: string) => [...line.split(' '), '--demo', '--url', url];
  const run = async (line: string) => JSON.parse((await runCli(argsOf(`${line} --json`), {}, folder)).stdout);
  const follower = launch(argsOf('calls export --follow'), {}, folder);
  onTestFinished(async () => void (follower.child.kill('SIGKILL'), await server.stop()));

  const [unused, enforcing] = await Promise.all([
    run('exceptions unused -s notes --since 14d'),
    run('enforce -s billing --dry-run'),
  ]);
  expect(unused.exceptions.map(({ user }: any) => user.subject)).toEqual(['user-09', 'user-01']);
  expect(enforcing.wouldBeRefused.totalCount).toBe(3);
  const [, token] = /#token=(\S+)/.exec(server.output.stdout)!;
  const dated = '{ user(ref: { subject: "user-01" }) { firstLoginAt calls(first: 500) { nodes { occurredAt } } } }';
  const { user } = await server.gql(dated, {}, token);
  expect(Date.parse(user.firstLoginAt)).toBeLessThan(Date.parse(user.calls.nodes.at(-1).occurredAt));

  await eventually(() => follower.output.stdout.includes('\n'));
  await server.stop();
  await eventually(() => follower.output.stderr.includes('Waiting'));
  server = await spawnServer({ PORT: new URL(url).port }, ['--demo'], folder);
  await eventually(() => follower.output.stderr.includes('Following again'));
  const { stdout: whole } = await runCli(argsOf('calls export --json'), {}, folder);
  await eventually(() => follower.output.stdout.length >= whole.length);
  follower.child.kill('SIGINT');
  expect(await follower.exited).toMatchObject({ status: 0, stdout: whole });
  expect(new Set(whole.match(/(?<="reason":")\w+/g)).size).toBeGreaterThanOrEqual(6);
});
