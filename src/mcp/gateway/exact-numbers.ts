import { randomUUID } from 'node:crypto';
import { mayNeedFiltering } from '../reply-filter.js';
import type { Rewrite } from '../reply-formats.js';

// No upstream's text holds this.
const MARK = randomUUID();
const MARKED_NUMBER = new RegExp(`"${MARK}([^"]+)"`, 'g');
const ESCAPE_QUOTE_OR_NUMBER = /\\.|"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;
const MAY_BE_RESPELT = /[:,[]\s*(?:-0|-?\d{16}|-?\d+[.eE])/;

/** Turns into a string each number that JavaScript would write back differently, such as 1.0 or an int64's maximum. */
function markNumbers(json: string): string {
  let inString = false;
  return json.replace(ESCAPE_QUOTE_OR_NUMBER, (token) => {
    if (token === '"') inString = !inString;
    return inString || token === '"' || String(Number(token)) === token ? token : `"${MARK}${token}"`;
  });
}

/** The filter parses a list and writes it again, which would round the numbers of a server in another language. */
export async function withExactNumbers(json: string, filter: Rewrite): Promise<string> {
  if (!mayNeedFiltering(json) || !MAY_BE_RESPELT.test(json)) return filter(json);
  return (await filter(markNumbers(json))).replace(MARKED_NUMBER, '$1');
}
