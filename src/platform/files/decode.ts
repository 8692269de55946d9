import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { FileError, lineAt } from './file-error.js';

// UTF-32LE comes first, because its mark begins with that of UTF-16LE.
const BYTE_ORDER_MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

const SAMPLE_BYTES = 512;
const SAVE_AS_UTF8 = 'save the file as UTF-8';

// These two are matched against bytes read as Latin-1.
const UTF8_SEQUENCE =
  /[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x9f][\x80-\xbf]|(?:[\xe0-\xef][\x80-\xbf]{2}){2}|[\xc6-\xdf][\x80-\xbf][\xc2-\xdf][\x80-\xbf]/;
// Unassigned bytes, a whole word outside ASCII, or a sign inside a word: Western text has none of them.
const NOT_WINDOWS_1252 =
  /[\x81\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{4}|[a-z][\x82-\x84\x86-\x89\x9f\xa1-\xa5\xb3\xb9][a-z]|[a-z][\x8a\x8e]/;

/** The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, without its byte-order mark. */
export function decodeText(content: Uint8Array | string): string {
  const text = typeof content === 'string' ? content : decodeBytes(asBuffer(content));
  return text.replace(/^(?:\ufeff|ï»¿){1,3}/, '');
}

export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

function decodeBytes(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  const wide = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? unmarkedUtf16(bytes);
  if (wide === undefined) return isUtf8(bytes) ? bytes.toString('utf8') : decodeWindows1252(bytes);

  const text = iconv.decode(bytes, wide);
  if (bytes.length % 2 === 0) return text;
  throw new FileError(lineAt(text, text.length), `the file ends in the middle of a character; ${SAVE_AS_UTF8}`);
}

/** Every file read here starts with mostly ASCII, which in UTF-16 has a zero in every other byte. */
function unmarkedUtf16(bytes: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zerosAt = (parity: number): number => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.abs(even - odd) <= sample.length / 4) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function decodeWindows1252(bytes: Buffer): string {
  const latin1 = bytes.toString('latin1');
  const foreign = latin1.search(NOT_WINDOWS_1252);
  if (latin1.startsWith('ï»¿') || UTF8_SEQUENCE.test(latin1)) {
    const text = bytes.toString('utf8');
    throw new FileError(
      lineAt(text, text.indexOf('\ufffd')),
      `this line is not UTF-8, and the file is not Windows-1252; ${SAVE_AS_UTF8}`,
    );
  }
  if (foreign >= 0) {
    throw new FileError(lineAt(latin1, foreign), `the text is not UTF-8, UTF-16 or Windows-1252; ${SAVE_AS_UTF8}`);
  }
  return iconv.decode(bytes, 'windows-1252');
}
