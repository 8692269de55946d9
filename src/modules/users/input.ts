import { z } from 'zod';
import { id, text } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { looksLikeEmail } from './rules/email.js';

export const subject = text(LIMITS.nameLength).min(1, 'must not be empty');
export const email = text(LIMITS.emailLength).trim().refine(looksLikeEmail, 'must be an e-mail address');

export const userRef = z
  .object({ id: id.nullish(), subject: subject.nullish(), email: email.nullish() })
  .refine(
    (ref) => Object.values(ref).filter((part) => part != null).length === 1,
    'must have exactly one of id, subject and email',
  );
export type UserRef = z.infer<typeof userRef>;
