import { z } from 'zod';
import { limitExceeded } from '../../platform/errors.js';
import { storable } from '../../platform/identifiers.js';
import { parse, text } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { formatBytes } from '../../platform/wording.js';
import { email, subject } from '../users/input.js';
import type { ScimSettings } from './directory.js';
import { invalidValue } from './protocol/errors.js';
import { USER } from './protocol/schemas.js';
import { readResource, type Values, withoutEmpty } from './protocol/values.js';

/** What Grantline makes of a SCIM user. */
export interface Person {
  /** All but `active`, to be stored and given back. */
  attributes: Values;
  userName: string;
  externalId: string | null;
  subject: string;
  /** Undefined if the directory does not say. */
  active: boolean | undefined;
  email: string | null;
  addresses: string[];
  name: string | null;
}

interface Email {
  value?: string;
  type?: string;
  primary?: boolean;
}

const filled = subject.refine((value) => value.trim() !== '', 'must not be empty');
const identifiers = z.object({ userName: filled, externalId: text(LIMITS.nameLength).optional() });

/** Where none is marked, as when Entra adds an address, it is the work address or the only one. */
function primaryOf(emails: Email[]): Email | undefined {
  const marked = emails.filter(({ primary }) => primary);
  if (marked.length > 1) throw invalidValue('emails', 'may have only one primary address');
  const unmarked = emails.filter(({ primary }) => primary === undefined);
  const isOnly = ({ type }: Email): boolean => emails.length === 1 && type === undefined;
  return marked[0] ?? unmarked.find((one) => one.type?.toLowerCase() === 'work' || isOnly(one));
}

export function nameIn(attributes: Values): string | null {
  const { displayName, name = {} } = attributes as { displayName?: string; name?: Record<string, string | undefined> };
  const whole = displayName || name.formatted || [name.givenName, name.familyName].filter(Boolean).join(' ');
  return storable(whole, LIMITS.nameLength) || null;
}

/** `kept` stands in for what the body leaves out. */
export function readPerson(body: Values, subjectAttribute: ScimSettings['subject'], kept: Values = {}): Person {
  const { active, ...attributes } = (withoutEmpty({ ...kept, ...readResource(USER, body) }) ?? {}) as Values;
  if (Buffer.byteLength(JSON.stringify(attributes)) > LIMITS.scimUserBytes)
    throw limitExceeded(`A user's attributes are over the limit of ${formatBytes(LIMITS.scimUserBytes)}; map fewer.`);
  const { userName, externalId = null } = parse(identifiers, attributes);
  if (!attributes[subjectAttribute])
    throw invalidValue(subjectAttribute, "is required, as GRANTLINE_SCIM_SUBJECT makes it the user's subject");
  const emails = (attributes.emails ?? []) as Email[];
  const primary = primaryOf(emails)?.value;
  return {
    attributes,
    userName,
    externalId,
    subject: parse(filled, attributes[subjectAttribute], [subjectAttribute]),
    active: active as boolean | undefined,
    email: primary ? parse(email, primary, ['emails', 'value']) : null,
    addresses: emails.map(({ value = '' }) =>
      parse(text(LIMITS.emailLength), value, ['emails', 'value']).toLowerCase(),
    ),
    name: nameIn(attributes),
  };
}
