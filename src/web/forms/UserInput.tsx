import type { ReactNode } from 'react';
import { useRead } from '../api/hooks.js';
import { nameOf } from '../format.js';
import type { UserRef } from '../generated/graphql.js';
import { graphql } from '../generated/index.js';
import { useIsOwner } from '../session/viewer.js';
import { useSearch } from '../ui/hooks.js';
import { markOf } from '../ui/UserMark.js';
import { Combobox, type Suggestion } from './Combobox.js';
import { Field } from './Form.js';

const SuggestUsers = graphql(`
  query SuggestUsers($search: String) {
    users(search: $search, first: 6) {
      nodes {
        ...Person
      }
    }
  }
`);

export interface UserChoice {
  by: 'subject' | 'email';
  text: string;
}

export const NO_USER: UserChoice = { by: 'subject', text: '' };

export const refOf = ({ by, text }: UserChoice): UserRef => ({ [by]: text.trim() });

interface Props {
  label?: string;
  /** The ID of the server whose page this is. */
  server?: string;
  /** Leaves out those who have never logged in. */
  signedIn?: boolean;
  value: UserChoice;
  onChange: (user: UserChoice) => void;
}

/** Picks a known user, or takes the subject or address of one who has never logged in. */
export function UserInput({ label = 'User', server, signedIn, value, onChange }: Props): ReactNode {
  const { by, text } = value;
  const [isOwner, search] = [useIsOwner(), useSearch(text).trim()];
  const enabled = !isOwner || search !== '';
  const found = useRead(SuggestUsers, { search }, { enabled, smooth: !isOwner }).data?.users.nodes ?? [];
  const users = found.filter((user) => !signedIn || user.firstLoginAt);
  const suggestions = users.map((user): Suggestion => ({
    label: nameOf(user),
    detail: [markOf(user, server), user.email, user.subject]
      .filter((part) => part && part !== nameOf(user))
      .join(' · '),
    pick: () =>
      onChange(user.subject ? { by: 'subject', text: user.subject } : { by: 'email', text: user.email ?? '' }),
  }));
  // Some providers' subjects look like addresses.
  if (by === 'email' && /@.+\../.test(text))
    suggestions.push({ label: text, detail: 'Use as a subject', pick: () => onChange({ by: 'subject', text }) });

  function hint(): string {
    if (text === '' && isOwner) return 'Type their whole subject or e-mail address.';
    if (text === '' && signedIn) return 'Pick a user who has logged in.';
    if (text === '') return 'Pick a user, or type the subject or e-mail address of someone new.';
    if (by === 'email') return 'Read as an e-mail address, which matches only once it is verified.';
    const known = users.find((user) => user.subject === text.trim());
    return known ? `The subject of ${nameOf(known)}.` : "Read as a subject: the provider's case-sensitive sub.";
  }

  return (
    <Field label={label} name="user" hint={hint()}>
      {(control) => (
        <Combobox
          {...control}
          required
          placeholder={isOwner ? 'E-mail or subject' : 'Name, e-mail or subject'}
          value={text}
          onChange={(typed) => onChange({ by: typed.includes('@') ? 'email' : 'subject', text: typed })}
          suggestions={suggestions}
        />
      )}
    </Field>
  );
}
