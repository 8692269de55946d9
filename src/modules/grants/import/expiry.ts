import { badInput } from '../../../platform/errors.js';
import { DateReader } from '../../../platform/files/date-reader.js';
import type { DateOrder } from '../../../platform/files/date-spelling.js';
import { TimeZone } from '../../../platform/files/time-zone.js';

/** Reads an option as a file's expiry would be read: a bare date lasts through that day, in the zone. */
export function readExpiry(given: string, timeZone?: string, dateOrder?: DateOrder): Date {
  const dates = new DateReader(dateOrder);
  dates.notice(given);
  const result = dates.read(given, new TimeZone(timeZone), 'end');
  if ('date' in result) return result.date;
  throw badInput('expiresAt', `${result.problem.replace(', or leave the cell empty', '')}.`);
}
