import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { VARIABLES } from '../../../src/settings.js';
import { LIMITS } from '../../../src/platform/limits.js';

const UNITS: Record<string, number> = { KB: 1024, MB: 1024 * 1024 };

/** The first two cells of each row under a heading. */
function rowsUnder(heading: string) {
  const section = readFileSync('docs/operating.md', 'utf8')
    .split('\n## ')
    .find((text) => text.startsWith(heading))!;
  return [...section.matchAll(/^\| `(\w+)` *\|([^|]*)\|/gm)].map(([, name, value]) => [name!, value!.trim()] as const);
}

test('the manual has every limit, with its value', () => {
  const documented = rowsUnder('Limits').map(([name, text]) => {
    const [amount, unit = ''] = text.replaceAll(',', '').split(' ');
    return [name, Number(amount) * (UNITS[unit] ?? 1)];
  });
  expect(Object.fromEntries(documented)).toEqual(LIMITS);
});

test('the manual has every setting, with its default', () => {
  const rows = rowsUnder('Settings');
  expect(rows.map(([name]) => name)).toEqual(Object.keys(VARIABLES.shape));
  const defaults = rows.filter(([, text]) => text.startsWith('`')).map(([name, text]) => [name, text.slice(1, -1)]);
  expect(VARIABLES.parse(Object.fromEntries(defaults))).toEqual(VARIABLES.parse({}));
});
