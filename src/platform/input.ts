import { z } from 'zod';
import { badInput, limitExceeded } from './errors.js';
import { canonicalId, isStorable } from './identifiers.js';
import { LIMITS } from './limits.js';
import { formatNumber } from './wording.js';

export const text = (longest: number): z.ZodString =>
  z.string().max(longest, { abort: true }).refine(isStorable, 'must not contain a null byte or half a surrogate pair');

/** Long text that goes into an index, whose entries are limited in bytes. */
export const indexedText = (longest: number): z.ZodString =>
  text(longest).check(({ value: input, issues }) => {
    if (Buffer.byteLength(input) > longest) issues.push({ code: 'too_big', origin: 'bytes', maximum: longest, input });
  });

/** Text that names something, so that two names which look alike are alike. */
export const name = text(LIMITS.nameLength)
  .min(1, 'must not be empty')
  .refine((value) => value === value.trim(), 'must not start or end with a space')
  .refine((value) => !/\p{Cc}/u.test(value), 'must not contain control characters');

/** Someone else's name for something, such as a client's ID. Its letter case counts, even in a UUID. */
export const exactText = text(LIMITS.uriLength);
/** One of Grantline's IDs, or a server's slug or URI. */
export const id = exactText.overwrite(canonicalId);
export const description = text(LIMITS.descriptionLength).nullish();
export const note = text(LIMITS.noteLength).nullish();
export const search = text(LIMITS.nameLength).trim().toLowerCase().nullish();
export const flag = z.boolean().nullish();
export const version = z.number().int().nullish();
export const wholeHours = z.number().int().min(1, 'must be at least 1');

export const idArgs = z.object({ id });

export const moment = z
  .date()
  .refine((date) => date.getUTCFullYear() >= 1000 && date.getUTCFullYear() <= 9999, 'must be in the years 1000 to 9999')
  .nullish();

const UNITS: Record<string, string> = { string: ' characters', array: ' items', bytes: ' bytes' };

function describe(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'invalid_value') return `must be one of ${issue.values.join(', ')}`;
  if (issue.code !== 'invalid_type') return undefined;
  if (issue.input === undefined) return 'is missing';
  return issue.input === null ? 'cannot be null' : `must be of type ${issue.expected}`;
}

/** Parses again for the wording only: options slow down the path that succeeds. */
const firstIssue = (schema: z.ZodType, input: unknown): z.core.$ZodIssue | undefined =>
  schema.safeParse(input, { error: describe }).error?.issues[0];

/** Checks the length first and stops at the first bad item, where `z.array` would describe a million of them. */
export const listOf = <Item extends z.ZodType>(
  item: Item,
  most: number,
): z.ZodType<z.output<Item>[], z.input<Item>[]> =>
  z
    .array(z.unknown() as z.ZodType<z.input<Item>, z.input<Item>>)
    .max(most)
    .transform((given, { issues }) => {
      const items: z.output<Item>[] = [];
      for (const value of given) {
        const result = item.safeParse(value);
        if (!result.success) {
          const issue = firstIssue(item, value);
          issues.push({
            ...issue,
            path: [items.length, ...(issue?.path ?? [])],
            continue: false,
          } as z.core.$ZodRawIssue);
          return z.NEVER;
        }
        items.push(result.data);
      }
      return items;
    });

/** The error names the first field at fault. `within` is the path to `input`, if it is part of a larger one. */
export function parse<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  within: readonly PropertyKey[] = [],
): z.infer<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const issue = firstIssue(schema, input);
  const field = [...within, ...(issue?.path ?? [])].join('.') || 'input';
  if (issue?.code !== 'too_big') throw badInput(field, `${field} ${issue?.message}.`);
  const unit = UNITS[issue.origin] ?? '';
  throw limitExceeded(`${field} is over the limit of ${formatNumber(Number(issue.maximum))}${unit}.`, field);
}
