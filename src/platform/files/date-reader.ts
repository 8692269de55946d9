import { DateTime, FixedOffsetZone } from 'luxon';
import { DAY_MS, MINUTE_MS } from '../period.js';
import { quote } from '../wording.js';
import { type DateOrder, parseDateSpelling, type SpelledDate } from './date-spelling.js';
import type { TimeZone } from './time-zone.js';

export type DateResult = { date: Date } | { problem: string };

// The ends of what RFC 3339 can write. Directories use 9999-12-31 for "never", and that day must not spill over.
const FIRST_INSTANT = Date.parse('0001-01-01T00:00:00Z');
const LAST_INSTANT = Date.parse('9999-12-31T23:59:59.999Z');
const USE_ISO = 'write it as YYYY-MM-DD';
const ORDER_NAMES = { DMY: 'day first', MDY: 'month first' } as const;
// Most files repeat a few dates, and one that does not must not fill the memory.
const MOST_SPELLINGS = 2_000;

/** Reads the dates of one file. Show it every cell with `notice`: one row can settle the order for the rest. */
export class DateReader {
  readonly #spellings = new Map<string, SpelledDate | undefined>();
  readonly #ordersSeen = new Set<string>();
  #reliedOnOrder = false;
  #readTooSoon = false;

  constructor(private readonly givenOrder?: DateOrder) {}

  /** Whether a cell was noticed that bears on a date which had been read already. Read again, they are right. */
  get readTooSoon(): boolean {
    return this.#readTooSoon;
  }

  notice(cell: string): void {
    const [only, other] = this.#spellingOf(cell)?.readings ?? [];
    if (only?.order === undefined || other !== undefined || this.#ordersSeen.has(only.order)) return;
    this.#ordersSeen.add(only.order);
    this.#readTooSoon = this.#reliedOnOrder;
  }

  /** A date without a time stands for the start of that day or, with `edge` 'end', the start of the next. */
  read(cell: string, zone: TimeZone, edge: 'start' | 'end'): DateResult {
    const spelled = this.#spellingOf(cell);
    const midnight = spelled === undefined ? whyNotADate(cell) : this.#chooseDay(cell, spelled);
    const instant = typeof midnight === 'string' ? midnight : instantOf(midnight, spelled, zone, edge);
    if (typeof instant === 'string') return { problem: `${quote(cell)} ${instant}` };
    return { date: new Date(Math.min(Math.max(instant, FIRST_INSTANT), LAST_INSTANT)) };
  }

  #spellingOf(cell: string): SpelledDate | undefined {
    if (this.#spellings.size > MOST_SPELLINGS) this.#spellings.clear();
    if (!this.#spellings.has(cell)) this.#spellings.set(cell, parseDateSpelling(cell));
    return this.#spellings.get(cell);
  }

  /** The day, or why there is none. */
  #chooseDay(cell: string, { readings }: SpelledDate): number | string {
    const [first] = readings;
    // A short date that fits only with the year first is as likely a slip.
    if (first === undefined || first.order === 'YMD') {
      return /\d{4}/.test(cell) ? 'is not a real date or time' : `needs a four-digit year; ${USE_ISO}`;
    }
    if (first.order === undefined) return first.midnight;

    this.#reliedOnOrder = this.givenOrder === undefined;
    const settled = this.givenOrder ?? (this.#ordersSeen.size === 1 ? [...this.#ordersSeen][0] : undefined);
    const chosen = readings.find(({ order }) => order === settled && order !== 'YMD');
    if (chosen !== undefined) return chosen.midnight;
    if (this.givenOrder !== undefined) return `is not a date with the ${ORDER_NAMES[this.givenOrder]}; ${USE_ISO}`;

    const days = [...new Set(readings.map(({ midnight }) => midnight))];
    if (days.length === 1) return first.midnight;
    const mixed = this.#ordersSeen.size > 1 ? ', and other rows use both orders' : '';
    return `is ambiguous: it could be ${days.map(inWords).join(' or ')}${mixed}; ${USE_ISO}, or set the date order (DMY or MDY)`;
  }
}

const inWords = (midnight: number): string =>
  DateTime.fromMillis(midnight, { zone: 'utc', locale: 'en-US' }).toFormat('d MMMM yyyy');

function whyNotADate(cell: string): string {
  if (/^\d{5}([.,]\d+)?$/.test(cell)) return "is a spreadsheet's day number; format the column as dates and save again";
  if (/^#+$/.test(cell)) return 'is what a spreadsheet shows in a narrow column; widen it and save again';
  if (/\d:\d\d.{0,10} (?![AP]M|UTC|GMT)[A-Z]{2,5}$/.test(cell)) {
    return 'names a zone by an abbreviation, which can mean several; use an offset such as +01:00';
  }
  return `is not a date; ${USE_ISO} or YYYY-MM-DD HH:MM, or leave the cell empty`;
}

/** The instant, or why there is none. */
function instantOf(
  midnight: number,
  { time, offset }: Partial<SpelledDate> = {},
  zone: TimeZone,
  edge: 'start' | 'end',
): number | string {
  if (time === undefined) return zone.startOfDay(edge === 'end' ? midnight + DAY_MS : midnight);
  const wall = midnight + time;
  if (offset !== undefined) return wall - offset;

  const instants = zone.instantsAt(wall);
  const [first, second] = instants;
  if (first === undefined) return `does not exist in ${zone.name}, where the clocks skip it; use another time`;
  if (second === undefined) return first;
  const offsets = instants.map((instant) =>
    FixedOffsetZone.instance((wall - instant) / MINUTE_MS).formatOffset(instant, 'short'),
  );
  return `is ambiguous: it happens twice in ${zone.name}, as the clocks go back; add ${offsets.join(' or ')}`;
}
