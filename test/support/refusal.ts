import { expect } from 'vitest';

/** A command that failed said why in one line, and nothing else. */
export function expectOneLine(result: { status: number | null; stdout: string; stderr: string }, reason: RegExp) {
  expect(result.stderr).toMatch(/^grantline: [^\n]+\n$/);
  expect(result).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(reason) });
}
