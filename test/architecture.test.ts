import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const sources = readdirSync('src', { recursive: true, encoding: 'utf8' })
  .filter((name) => /\.tsx?$/.test(name) && !name.includes('generated'))
  .map((name) => join('src', name));

function importsOf(file: string) {
  const specifiers = readFileSync(file, 'utf8').matchAll(/(?:from |import |import\()'(\.[^']+?)(?:\.js)?'/g);
  return [...specifiers]
    .flatMap(([, path]) => ['.ts', '.tsx'].map((ending) => join(dirname(file), path + ending)))
    .filter((path) => existsSync(path) && !path.includes('generated'));
}

test('no file imports itself by way of others, not even for a type', () => {
  const cleared = new Set<string>();
  const cycles: string[] = [];
  function visit(file: string, trail: string[]) {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' → '));
    else if (!cleared.has(file)) {
      for (const next of importsOf(file)) visit(next, [...trail, file]);
      cleared.add(file);
    }
  }
  for (const file of sources) visit(file, []);
  expect(importsOf(join('src', 'schema.ts'))).toContain(join('src', 'modules', 'login', 'graphql.ts'));
  expect(cycles).toEqual([]);
});
