import { limitExceeded, messageOf } from '../../../platform/errors.js';
import { countLineEnds, FileError, lineAt } from '../../../platform/files/file-error.js';
import type { Steps } from '../../../platform/pace.js';
import { formatNumber } from '../../../platform/wording.js';
import { extentOf } from './json-text.js';

/** One JSON value of a capture. */
export interface Message {
  text: string;
  firstLine: number;
  value: unknown;
}

// Unlike a banner such as "[INFO] ready" or "{level: info}".
const STARTS_JSON = /[ \t]*(?=\{\s*(?:"|\}|$)|\[\s*(?:\{|\]|$))/y;
const CHARACTERS_PER_STEP = 100_000;
const LINE_END = /\r\n?|\n/g;
const SSE_FIELD = /(^|\n)(?:data:|(?:id|event|retry)?:[^\n]*)/g;
const HAS_TOOLS = /"tools"\s*:\s*\[/;

function parseJson(text: string, firstLine: number): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const [reason = ''] = messageOf(error).split(/ in JSON at| at position|, (?:\.\.\.)?"/);
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    // Without a position, the message quotes the text around the fault.
    const around = /, (\.\.\.)?"(.*)"(?:\.\.\.)? is not valid JSON$/s.exec(messageOf(error));
    const quoted = around === null ? text.trimEnd().length : text.indexOf(around[2] ?? '') + (around[1] ? 10 : 0);
    throw new FileError(firstLine - 1 + lineAt(text, Number(position ?? quoted)), `this is not valid JSON: ${reason}`);
  }
}

function endOfLine(text: string, start: number): number {
  const end = text.indexOf('\n', start);
  return end < 0 ? text.length : end;
}

/** The text with plain line ends, and with only the data of an SSE capture's fields. */
function* unframe(source: string): Steps<string> {
  const parts: string[] = [];
  for (let start = 0; start < source.length;) {
    LINE_END.lastIndex = start + CHARACTERS_PER_STEP;
    const end = LINE_END.test(source) ? LINE_END.lastIndex : source.length;
    parts.push(source.slice(start, end).replace(/\r\n?/g, '\n').replace(SSE_FIELD, '$1'));
    start = end;
    yield;
  }
  return parts.join('');
}

/**
 * Visits the JSON values that begin a line, in a saved result or a capture of stdio or SSE. Other lines are passed
 * over. A broken message is a fault, since the tools in it would otherwise seem to have gone.
 */
export function* forEachMessage(
  source: string,
  mostValues: number,
  visit: (message: Message) => Steps<void>,
): Steps<void> {
  const text = yield* unframe(source);
  let [start, firstLine, valuesLeft] = [0, 1, mostValues];
  while (start < text.length) {
    STARTS_JSON.lastIndex = start;
    let end = endOfLine(text, start);
    if (STARTS_JSON.test(text)) {
      const extent = yield* extentOf(text, STARTS_JSON.lastIndex);
      if ((valuesLeft -= extent.values) < 0) {
        throw limitExceeded(
          `The text is over the limit of ${formatNumber(mostValues)} JSON values; send fewer tools at a time.`,
          'text',
        );
      }
      end = extent.end;
      const json = text.slice(start, end);
      yield* visit({ text: json, firstLine, value: parseJson(json, firstLine) });
      firstLine += countLineEnds(json);
    } else if (HAS_TOOLS.test(text.slice(start, end))) {
      throw new FileError(firstLine, 'this is not valid JSON: a message has to begin its line');
    }
    if (text[end] === '\n') [end, firstLine] = [end + 1, firstLine + 1];
    start = end;
    yield;
  }
}
