import { FixedOffsetZone, IANAZone, type Zone } from 'luxon';
import { badInput } from '../errors.js';
import { DAY_MS, MINUTE_MS } from '../period.js';
import { quote } from '../wording.js';

/** Turns wall-clock times, given as milliseconds as if they were UTC, into instants. */
export class TimeZone {
  readonly name: string;
  readonly #zone: Zone;
  // Asking the zone is slow, and a large file asks about the same days again and again.
  readonly #offsetsByDay = new Map<number, number>();

  constructor(name = 'UTC') {
    const given = name.trim() || 'UTC';
    const zone = FixedOffsetZone.parseSpecifier(given.replace(/^(GMT)?(?=[+-]|$)/i, 'UTC')) ?? namedZone(given);
    if (zone === undefined || Math.abs(zone.offset(0)) > 14 * 60) {
      throw badInput('timeZone', `${quote(name)} is not a time zone; use a name such as 'Europe/Berlin' or 'UTC'`);
    }
    this.#zone = zone;
    this.name = zone.isUniversal || zone.name.toLowerCase() === given.toLowerCase() ? zone.name : given;
  }

  /** In order: none for a time that the clocks skip, two for one that they repeat. */
  instantsAt(wall: number): number[] {
    const [before, after] = this.#offsetsAround(wall);
    if (before === after) return [wall - before];
    return [wall - before, wall - after].filter((instant) => instant + this.#offsetAt(instant) === wall);
  }

  /** Where the clocks skip midnight, the day starts as they jump. */
  startOfDay(midnight: number): number {
    return this.instantsAt(midnight)[0] ?? midnight - this.#offsetsAround(midnight)[0];
  }

  #offsetsAround(wall: number): [number, number] {
    const day = Math.floor(wall / DAY_MS);
    return [this.#offsetOnDay(day - 1), this.#offsetOnDay(day + 2)];
  }

  #offsetOnDay(day: number): number {
    const offset = this.#offsetsByDay.get(day) ?? this.#offsetAt(day * DAY_MS);
    this.#offsetsByDay.set(day, offset);
    return offset;
  }

  #offsetAt(instant: number): number {
    return Math.round(this.#zone.offset(instant) * MINUTE_MS);
  }
}

function namedZone(name: string): Zone | undefined {
  // Intl accepts abbreviations, and takes BST for Bangladesh.
  if (/^[a-z]{3}$/i.test(name) || !IANAZone.isValidZone(name)) return undefined;
  return IANAZone.create(new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone);
}
