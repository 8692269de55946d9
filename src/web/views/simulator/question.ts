import { fromLocalInput, toLocalInput } from '../../format.js';
import { refOf, type UserChoice } from '../../forms/UserInput.js';
import type { SimulateAccessInput } from '../../generated/graphql.js';
import { useFilters } from '../../ui/hooks.js';

export interface Question {
  user: UserChoice;
  tool: string;
  client: string;
  /** Null leaves consent out; an empty list is a token with no scopes. */
  consent: string[] | null;
  /** On the admin's own clock; empty is now. */
  at: string;
}

/** The question lives in the URL, so that an answer can be shared. */
export function useQuestion(): [Question, (question: Question) => void] {
  const [{ subject, email, tool, client, narrow, consent, at }, setParams] = useFilters(
    'subject',
    'email',
    'tool',
    'client',
    'narrow',
    'consent',
    'at',
    'logged',
  );
  const question: Question = {
    user: email ? { by: 'email', text: email } : { by: 'subject', text: subject },
    tool,
    client,
    consent: narrow || consent ? consent.split(' ').filter(Boolean) : null,
    at: toLocalInput(at),
  };
  function ask({ user, tool, client, consent, at }: Question): void {
    setParams({
      subject: '',
      email: '',
      [user.by]: user.text,
      tool,
      client,
      narrow: consent?.length === 0 ? 'all' : '',
      consent: consent?.join(' ') ?? '',
      at: fromLocalInput(at) ?? '',
      // Another question is no longer about the call from the log.
      logged: '',
    });
  }
  return [question, ask];
}

export const inputOf = (
  resourceServerId: string,
  { user, tool, client, consent, at }: Question,
): SimulateAccessInput => ({
  resourceServerId,
  user: refOf(user),
  tool,
  clientId: client || null,
  consentedScopes: consent,
  at: fromLocalInput(at),
});
