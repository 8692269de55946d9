import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

test('the example prints the story that the manual shows', async () => {
  const [, shown] = /`npm run example`.*?```text\n(.*?)```/s.exec(readFileSync('docs/wiring.md', 'utf8'))!;
  const { stdout } = await promisify(execFile)(process.execPath, ['examples/files/main.js']);
  expect(stdout.slice(stdout.indexOf('1. '))).toBe(shown);
});
