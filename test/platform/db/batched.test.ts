import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { batched } from '../../../src/platform/db/batched.js';

/** Two batches are under way and a third question waits, when the first batch fails. */
async function outcomesAfter(error: Error) {
  const ask = batched(async ([question]: string[]) => {
    await sleep(question === 'first' ? 20 : 40);
    if (question === 'first') throw error;
    return ['answered'];
  });
  const answers = [];
  for (const question of ['first', 'second', 'waiting']) {
    answers.push(ask(question).catch(() => 'failed'));
    await new Promise(setImmediate);
  }
  return Promise.all(answers);
}

test('only a lost connection fails the questions that wait', async () => {
  const withCode = (code: string) => Object.assign(new Error(code), { code });
  for (const error of [new Error('A fault.'), withCode('22P02'), withCode('57014')])
    expect(await outcomesAfter(error)).toEqual(['failed', 'answered', 'answered']);
  for (const error of [withCode('ECONNRESET'), withCode('57P01'), new Error('Query read timeout')])
    expect(await outcomesAfter(error)).toEqual(['failed', 'answered', 'failed']);
});
