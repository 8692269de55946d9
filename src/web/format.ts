export const TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
export const DAY_MS = 24 * 3600 * 1000;

export const formatNumber = (value: number): string => value.toLocaleString('en-US');
export const count = (amount: number, noun: string): string =>
  `${formatNumber(amount)} ${noun}${amount === 1 ? '' : 's'}`;
export const countPeople = (amount: number): string => (amount === 1 ? '1 person' : `${formatNumber(amount)} people`);

/** Such as "8 hours" or "3 days". */
export const formatHours = (hours: number): string =>
  hours % 24 === 0 ? count(hours / 24, 'day') : count(hours, 'hour');

const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium' });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });
const EXACT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'long' });
const RELATIVE = new Intl.RelativeTimeFormat('en');

export const formatDay = (moment: string): string => DAY.format(new Date(moment));
export const formatMoment = (moment: string): string => MOMENT.format(new Date(moment));
export const formatExact = (moment: string): string => EXACT.format(new Date(moment));

/** Such as "in 6 days". */
export function fromNow(moment: string): string {
  const minutes = (Date.parse(moment) - Date.now()) / 60_000;
  if (Math.abs(minutes) < 90) return RELATIVE.format(Math.round(minutes), 'minute');
  if (Math.abs(minutes) < 36 * 60) return RELATIVE.format(Math.round(minutes / 60), 'hour');
  return RELATIVE.format(Math.round(minutes / (24 * 60)), 'day');
}

/** A moment as a `datetime-local` input holds it: on the admin's own clock, to the minute. */
export function toLocalInput(moment: string | number | null | undefined): string {
  const date = new Date(moment ?? NaN);
  if (Number.isNaN(date.getTime())) return '';
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function fromLocalInput(local: string): string | null {
  const date = new Date(local);
  return Number.isNaN(date.getTime()) ? null : date.toISOString();
}

export const quote = (name: string): string => `“${name}”`;

/** Such as "expires at" for the field `expiresAt`. */
export const inWords = (field: string): string => field.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

export interface Named {
  name?: string | null;
  email?: string | null;
  subject?: string | null;
  erased?: boolean;
}

export const nameOf = ({ name, email, subject, erased }: Named): string =>
  name || email || subject || (erased ? 'Erased user' : 'Unknown user');

/** Any field of a record, as a line of text. */
export function formatValue(value: unknown): string {
  if (value === null || value === undefined || value === '') return 'none';
  if (typeof value === 'string') return value;
  if (!Array.isArray(value)) return JSON.stringify(value);
  if (value.length === 0) return 'none';
  return value.every(Array.isArray)
    ? value.map((alternative) => alternative.join(' and ')).join(', or ')
    : value.map(formatValue).join(', ');
}

export const sameValue = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
