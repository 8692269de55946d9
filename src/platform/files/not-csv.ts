import { asBuffer } from './decode.js';

const SAMPLE_LENGTH = 2048;
const SAVE_AS_CSV = 'save the sheet as "CSV UTF-8" and import that';

/* eslint-disable no-control-regex -- file signatures are made of control characters */
// Bytes outside ASCII may have been replaced or dropped on the way into a string, so only the rest is matched.
const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^PK\x03\x04/, `this is an Excel workbook (.xlsx) or another zipped file, not CSV; ${SAVE_AS_CSV}`],
  [/^[^\0-\x7f]{0,4}\x11[^\0-\x7f]{0,6}\x1a/, `this is an Excel workbook (.xls), not CSV; ${SAVE_AS_CSV}`],
  [/^(?:UEsDB|0M8R4KGxGu)[\w+/]{20}/, `this is an Excel workbook in base64, not CSV; ${SAVE_AS_CSV}`],
  [
    /^[^\0-\x7f]{0,3}\s*<(?:\?xml|!doctype|html|table)/i,
    `this is a web page or an XML workbook, not CSV; ${SAVE_AS_CSV}`,
  ],
  [/^%PDF-/, `this is a PDF, not CSV; ${SAVE_AS_CSV}`],
  [/^\x1f[^\0-\x7f]?\x08/, 'this is a gzip file, not CSV; unpack it first'],
];
/* eslint-enable no-control-regex */

/** What to tell someone who sent another kind of file as CSV, if its first bytes give it away. */
export function whyNotCsv(content: Uint8Array | string): string | undefined {
  const start =
    typeof content === 'string'
      ? content.slice(0, SAMPLE_LENGTH)
      : asBuffer(content).toString('latin1', 0, SAMPLE_LENGTH);
  return SIGNATURES.find(([signature]) => signature.test(start))?.[1];
}
