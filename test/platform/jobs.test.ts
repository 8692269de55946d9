import pino from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createStore } from '../../src/platform/context.js';
import { runJobs } from '../../src/platform/jobs.js';
import { borrowDatabase } from '../support/database.js';

test('a job that cannot tell whether it is due is logged, and holds up no other', async () => {
  const { db, release } = await borrowDatabase({});
  const log: any[] = [];
  const step = vi.fn(async () => true);
  const jobs = [
    { kind: 'broken', isDue: () => Promise.reject(new Error('No such table.')), step },
    { kind: 'sound', isDue: async () => true, step },
  ];
  const runner = runJobs(createStore(db), jobs, pino({}, { write: (line) => log.push(JSON.parse(line)) }));
  onTestFinished(() => runner.stop().then(release));
  await vi.waitFor(() => expect(step).toHaveBeenCalledOnce(), 10_000);
  expect(log).toMatchObject([{ job: 'broken' }]);
});
