import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { readServer } from '../../support/calls.js';
import { enabledServer, someone } from '../../support/fixtures.js';
import { times } from '../../support/load.js';
import { POSTGRES_URL } from '../../support/storage.js';
import { closeGate } from './gate.js';

const app = await useApp();
const server = await enabledServer(app);
const MORE_THAN_THE_POOL = 15;

const manyCounts = Array.from({ length: MORE_THAN_THE_POOL }, (_, n) => `n${n}: calls { totalCount }`).join(' ');

test.runIf(POSTGRES_URL).each([
  ['many replays', () => times(MORE_THAN_THE_POOL, () => readServer(app, server, 'wouldBeRefused { totalCount }')), 2],
  ['one query with many slow fields', () => [readServer(app, server, manyCounts)], 3],
])('a login, a revocation and a read do not wait for %s', async (_, begin, connections) => {
  const { subject } = someone();
  const exception = await server.add(subject, 'editor');
  const gate = await closeGate(app, 'LOCK TABLE calls');
  const slow = Promise.all(begin());
  await gate.untilWaiting(connections);

  await server.remove(exception);
  expect(await server.login(subject)).toEqual(['viewer']);
  expect(await readServer(app, server, 'slug')).toEqual({ slug: server.slug });
  await gate.untilWaiting(connections);
  await gate.open();
  await slow;
});
