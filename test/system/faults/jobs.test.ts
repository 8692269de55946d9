import pino from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { createStore } from '../../../src/platform/context.js';
import { beginJob, type Job, type RecurringJob, runJobs } from '../../../src/platform/jobs.js';
import { newDatabase } from '../../support/database.js';
import { eventually, times } from '../../support/load.js';

test('a step that fails is undone and tried again, and holds up no other job', async () => {
  const { db, release } = await newDatabase();
  const calls: string[] = [];
  const job: Job<{ name: string }> = {
    kind: 'sample',
    async step(tx, { name }) {
      const call = calls.push(name) && calls.filter((other) => other === name).length;
      await tx.$executeRaw`INSERT INTO address_locks (key) VALUES (${calls.length}::bigint)`;
      if (name === 'failing' && call === 2) throw new Error('Not yet.');
      return call > 1;
    },
  };
  for (const name of ['failing', 'sound']) await db.transaction((tx) => beginJob(tx, job, { name }));
  await db.transaction((tx) => beginJob(tx, { kind: 'from a newer version', step: async () => false }, {}));
  const runner = runJobs(createStore(db), [job], pino({ level: 'silent' }));
  onTestFinished(() => runner.stop().then(release));
  await eventually(async () => (await db.prisma.job.count()) === 1);
  expect(calls).toEqual(['failing', 'sound', 'failing', 'sound', 'failing']);
  expect(await db.prisma.addressLock.count()).toBe(4);
});

test('replicas share one run of a recurring job, and start none that is not due', async () => {
  const { db, release } = await newDatabase();
  const [asked, steps]: [string[], string[]] = [[], []];
  const recurring = (kind: string): RecurringJob => ({
    kind,
    isDue: async () => asked.push(kind) > 0 && kind === 'due',
    // It lasts until both have tried to queue it.
    step: async () => asked.length === 4 && steps.push(kind) >= 3,
  });
  const jobs = ['due', 'not due'].map(recurring);
  const runners = times(2, () => runJobs(createStore(db), jobs, pino({ level: 'silent' })));
  onTestFinished(() => Promise.all(runners.map(({ stop }) => stop())).then(release));
  await eventually(async () => steps.length >= 3 && (await db.prisma.job.count()) === 0);
  expect(steps).toEqual(['due', 'due', 'due']);
});
