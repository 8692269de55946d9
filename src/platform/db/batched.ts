import { isOutage } from './errors.js';

interface Waiter<Question, Answer> {
  question: Question;
  resolve: (answer: Answer) => void;
  reject: (error: unknown) => void;
}

export type Batched<Question, Answer> = (question: Question) => Promise<Answer>;

const MOST_IN_FLIGHT = 2;
const MOST_QUESTIONS = 500;

/**
 * Gathers the questions of concurrent requests into one call of `ask`, which answers them in order.
 * A question only ever joins a call that has not started, so its answer is never older than the question.
 */
export function batched<Question, Answer>(
  ask: (questions: Question[]) => Promise<Answer[]>,
): Batched<Question, Answer> {
  const waiting: Waiter<Question, Answer>[] = [];
  let inFlight = 0;
  let scheduled = false;

  async function send(): Promise<void> {
    scheduled = false;
    const batch = waiting.splice(0, MOST_QUESTIONS);
    inFlight++;
    schedule();
    try {
      const answers = await ask(batch.map((waiter) => waiter.question));
      batch.forEach((waiter, index) => waiter.resolve(answers[index] as Answer));
    } catch (error) {
      // After a lost connection, those still waiting would meet the same outage, each after another timeout.
      const failed = isOutage(error) ? [...batch, ...waiting.splice(0)] : batch;
      for (const waiter of failed) waiter.reject(error);
    }
    inFlight--;
    schedule();
  }

  function schedule(): void {
    if (scheduled || waiting.length === 0 || inFlight >= MOST_IN_FLIGHT) return;
    scheduled = true;
    setImmediate(() => void send());
  }

  return (question) =>
    new Promise((resolve, reject) => {
      waiting.push({ question, resolve, reject });
      schedule();
    });
}
