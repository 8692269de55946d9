import { DateTime, Info } from 'luxon';
import { MINUTE_MS } from '../period.js';

export type DateOrder = 'DMY' | 'MDY';

/** What a cell says, before a time zone or an order of day and month is applied. */
export interface SpelledDate {
  /** Each day that the text can mean, as its midnight in UTC. `order` is set where a reading depends on one. */
  readings: { midnight: number; order?: DateOrder | 'YMD' }[];
  /** Milliseconds since midnight. */
  time?: number;
  /** Milliseconds ahead of UTC. */
  offset?: number;
}

type Readings = SpelledDate['readings'];

const LONGEST_DATE = 100;
const LAST_SHORT_YEAR = 68;
const MONTH_LOCALES = ['en-US', 'en-GB', 'de', 'fr', 'es', 'it', 'nl', 'pt'];

const OFFSET = String.raw`(?: ?(?<utc>z|utc|gmt))?(?: ?(?<sign>[+-])(?<hours>\d\d?)(?::?(?<minutes>\d\d))?)?`;
const SECONDS = String.raw`(?<second>\d\d)(?:[.,](?<fraction>\d+))?`;
const CLOCK = String.raw`(?<hour>\d\d?)(?::(?<minute>\d\d)(?::${SECONDS})?|(?= ?[ap]\.?m))(?: ?(?<half>[ap])\.?m\.?)?`;
const WITH_TIME = new RegExp(String.raw`^(?<date>.+?)(?:(?<=\d)t|,? (?:at )?)${CLOCK}${OFFSET}$`);
// ISO 8601's basic form, and LDAP's, which has no T.
const COMPACT = new RegExp(String.raw`^(?<date>\d{8})t?(?<hour>\d\d)(?<minute>\d\d)(?:${SECONDS})?${OFFSET}$`);
const ZONE_AFTER_OFFSET = /(?<=z|[+-]\d\d:?\d\d) ?(?:\[[^\]]+\]|\([^)]+\))$/;
const WEEKDAY = /^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? /;

/** Undefined if the text is not spelled like a date. No readings if it is, but the calendar has no such day. */
export function parseDateSpelling(cell: string): SpelledDate | undefined {
  if (cell.length > LONGEST_DATE) return undefined;
  const text = cell
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\p{Cf}/gu, '')
    .replace(/[\u2010-\u2013\u2212]/g, '-')
    .replace(/\s+/g, ' ')
    .replace(ZONE_AFTER_OFFSET, '')
    .replace(WEEKDAY, '');
  const parts = (WITH_TIME.exec(text) ?? COMPACT.exec(text))?.groups;
  const readings = readingsOf(parts?.date ?? text);
  if (readings === undefined || parts === undefined) return readings && { readings };

  const [time, offset] = [timeOf(parts), offsetOf(parts)];
  return Number.isNaN(time) || Number.isNaN(offset) ? { readings: [] } : { readings, time, offset };
}

function timeOf({ hour, minute = '0', second = '0', fraction = '', half }: Partial<Record<string, string>>): number {
  const hours = half === undefined ? Number(hour) : (Number(hour) % 12) + (half === 'p' ? 12 : 0);
  const time = (hours * 60 + Number(minute)) * MINUTE_MS + Number(second + fraction.padEnd(3, '0').slice(0, 3));
  const valid = Number(minute) < 60 && Number(second) < 60 && (half === undefined || Number(hour) <= 12);
  return valid && time <= 24 * 60 * MINUTE_MS ? time : NaN;
}

function offsetOf({ utc, sign, hours, minutes = '0' }: Partial<Record<string, string>>): number | undefined {
  if (sign === undefined) return utc === undefined ? undefined : 0;
  if (Number(hours) > 14 || Number(minutes) > 59) return NaN;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
}

function readingsOf(date: string): Readings | undefined {
  if (/^\d{4}-(w\d\d-\d|\d{3})$/.test(date)) {
    const weekOrOrdinal = DateTime.fromISO(date.toUpperCase(), { zone: 'utc' });
    return weekOrOrdinal.isValid ? [{ midnight: weekOrOrdinal.toMillis() }] : [];
  }
  const words = date
    .replace(/^((?:19|2\d)\d\d)(\d\d)(\d\d)$/, '$1-$2-$3')
    .replace(/(?<=\d)(?:st|nd|rd|th|er)\b| (?:of|de)(?= )/g, '')
    .replace(/^(\d\d?)([a-z]{3})(\d{4})$/, '$1-$2-$3')
    .split(/[ ,./年月日-]+/)
    .filter((word, position) => word !== '' || position === 0);
  const [first = '', second = '', third = ''] = words;
  if (words.length !== 3) return undefined;

  const shape = words.map(shapeOf).join('');
  if (/^Y[nM]n$/.test(shape)) return reading(first, second, third);
  if (/^nM[Yn]$/.test(shape)) return reading(third, second, first);
  if (/^Mn[Yn]$/.test(shape)) return reading(third, first, second);
  if (!/^nn[Yn]$/.test(shape)) return undefined;
  return [
    ...reading(third, second, first, 'DMY'),
    ...reading(third, first, second, 'MDY'),
    ...(shape === 'nnn' ? reading(first, second, third, 'YMD') : []),
  ];
}

/** Y is a full year, n a short number and M the name of a month. */
function shapeOf(word: string): string {
  if (/^\d{4}$/.test(word)) return 'Y';
  if (/^\d\d?$/.test(word)) return 'n';
  return monthNumbers().has(word) ? 'M' : '?';
}

function reading(yearText: string, monthText: string, day: string, order?: DateOrder | 'YMD'): Readings {
  if (yearText.length === 1 || (yearText.length === 2 && Number(yearText) > LAST_SHORT_YEAR)) return [];
  const year = Number(yearText) + (yearText.length === 2 ? 2000 : 0);
  const month = (Number(monthText) || (monthNumbers().get(monthText) ?? 0)) - 1;
  const date = new Date(0);
  date.setUTCFullYear(year, month, Number(day));
  return year > 0 && date.getUTCMonth() === month ? [{ midnight: date.getTime(), order }] : [];
}

let months: Map<string, number> | undefined;

function monthNumbers(): Map<string, number> {
  return (months ??= new Map(
    MONTH_LOCALES.flatMap((locale) => [Info.months('long', { locale }), Info.months('short', { locale })]).flatMap(
      (names) => names.map((name, index) => [name.toLowerCase().replace('.', ''), index + 1] as const),
    ),
  ));
}
