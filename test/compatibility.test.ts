import { readFileSync } from 'node:fs';
import { buildSchema, findBreakingChanges } from 'graphql';
import { expect, test } from 'vitest';
import { knownMigrations } from '../src/platform/db/migrate.js';

const read = (path: string) => readFileSync(path, 'utf8');

test('schema.graphql breaks no program written against the last release', () => {
  const changes = findBreakingChanges(
    buildSchema(read('test/fixtures/released-schema.graphql')),
    buildSchema(read('schema.graphql')),
  );
  expect(changes.map((change) => change.description)).toEqual([]);
});

test('released migrations are unedited, and still come first', () => {
  const released = Object.entries(JSON.parse(read('test/fixtures/released-migrations.json')));
  const current = knownMigrations().map(({ name, checksum }) => [name, checksum]);
  expect(released).not.toEqual([]);
  expect(current.slice(0, released.length)).toEqual(released);
});
