import type { Context } from '../../platform/context.js';
import { isAnswerTooLarge } from '../../platform/graphql/answer-size.js';
import { paced, type Steps } from '../../platform/pace.js';

/** Answers a field with a list that takes long to work out, unless the answer is too large already and will be refused. */
export function answerWith(context: Context, names: Steps<string[]>): Promise<string[]> {
  function* unlessRefused(): Steps<string[]> {
    return isAnswerTooLarge(context) ? [] : yield* names;
  }
  return paced(context, unlessRefused());
}
