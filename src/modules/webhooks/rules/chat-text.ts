import { storable } from '../../../platform/identifiers.js';

const FULL_WIDTH_OFFSET = 0xfee0;
const ONE_DOT_LEADER = '\u2024';

/** Markup, mentions and entities; and a colon or slash only where it could make a link or an emoji. */
const ACTIVE = /[<>&*_~`[\]@#$|\\]|:(?=\S)|\/(?=\/)/g;
/** A dot that could be a host name's. Some tools take the East Asian ones for it. */
const DOT_IN_HOST = /\.(?=[^\s.'"])|[。．｡](?=[a-z\d])/gi;

const fullWidth = (mark: string): string => String.fromCharCode(mark.charCodeAt(0) + FULL_WIDTH_OFFSET);

/**
 * Someone's words as one short line that a chat tool shows as text. The tools share no way of escaping, so each
 * character that one of them acts on gives way to a look-alike.
 */
export function chatText(words: string, longest: number): string {
  const line = words.replace(/\p{Cf}/gu, '').replace(/[\s\p{Cc}]+/gu, ' ');
  return storable(line.trim(), longest)
    .replace(/[“”]/g, '"')
    .replace(ACTIVE, fullWidth)
    .replace(DOT_IN_HOST, ONE_DOT_LEADER);
}
