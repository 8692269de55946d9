import { type Filter, parse } from 'scim2-parse-filter';
import { LIMITS } from '../../../platform/limits.js';
import { quote } from '../../../platform/wording.js';
import { invalidFilter, ScimError } from './errors.js';
import { afterUrn, type Attribute, attributeNamed, type ResourceType, type Schema } from './schemas.js';

/**
 * The attributes that a name such as `name.givenName` leads through, with or without a schema's URN before it.
 * Undefined if no schema here has it.
 */
export function resolve({ attributes, schema, extension }: ResourceType, name: string): Attribute[] | undefined {
  const whole = attributeNamed(attributes, name);
  if (whole) return [whole];
  const stepsIn = ({ id }: Schema): string[] => (afterUrn(id, name) ?? name).split('.');
  return (
    follow(attributes, stepsIn(schema)) ?? (extension && follow(attributes, [extension.id, ...stepsIn(extension)]))
  );
}

export function follow(among: readonly Attribute[] | undefined, [step, ...rest]: string[]): Attribute[] | undefined {
  if (step === undefined) return [];
  const first = attributeNamed(among, step);
  const others = first && follow(first.subAttributes, rest);
  return others && [first, ...others];
}

/** Some clients leave the backslash of `DOMAIN\name` unescaped. */
function textOf(literal: string): string {
  try {
    return JSON.parse(literal) as string;
  } catch {
    return literal.slice(1, -1).replaceAll('\\"', '"');
  }
}

/**
 * The parser misreads escapes, and takes exponential time over an unclosed string with line breaks. So it sees each
 * string only as a number in quotes.
 */
export function parseFilter(filter: string): Filter {
  if (filter.length > LIMITS.scimFilterLength)
    throw invalidFilter(`is over ${LIMITS.scimFilterLength} characters long`);
  const texts: string[] = [];
  const outline = filter
    .replace(/"(?:[^"\\]|\\.)*"/gs, (literal) => `"${texts.push(textOf(literal)) - 1}"`)
    .replace(/\s+/g, ' ')
    // In `emails[type eq "work"].value eq "…"` both must hold for one address, which the parser's own reading loses.
    .replace(/\[([^[\]]*)\]\.(\w+ (?:pr\b|\w+ [^ )]+))/gi, '[($1) and $2]');

  let terms = 0;
  function restore(node: Filter): Filter {
    if (++terms > LIMITS.scimFilterTerms) throw invalidFilter(`has over ${LIMITS.scimFilterTerms} terms`);
    if ('filters' in node) return { ...node, filters: node.filters.map(restore) };
    if (node.op === 'not') return { ...node, filter: restore(node.filter) };
    if (node.op === '[]') return { ...node, valFilter: restore(node.valFilter) };
    if (node.op === 'pr' || typeof node.compValue !== 'string') return node;
    return { ...node, compValue: texts[Number(node.compValue)] ?? '' };
  }

  try {
    return restore(parse(outline));
  } catch (error) {
    if (error instanceof ScimError) throw error;
    throw invalidFilter(`${quote(filter)} cannot be read; it should look like userName eq "name"`);
  }
}
