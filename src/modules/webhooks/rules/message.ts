import { count, formatNumber } from '../../../platform/wording.js';
import { chatText } from './chat-text.js';
import type { DriftDetails, News, RequestDetails, SuspensionDetails } from './events.js';

export interface Person {
  id: string;
  subject: string | null;
  email: string | null;
  emailVerified: boolean;
  name: string | null;
}

export type Occurrence = News & {
  occurredAt: Date;
  user: Person | null;
  actor: string;
  /** The user whose subject `actor` is, if there is one. */
  actingUser: Person | null;
};

/** The body of a delivery. */
export interface Message {
  type: string;
  timestamp: string;
  data: object;
  text: string;
}

const LONGEST_NAME = 80;
const LONGEST_WORDS = 300;

const quoted = (words: string, longest = LONGEST_NAME): string => `“${chatText(words, longest)}”`;

/** A name is the user's own choice, so what identifies them follows it. */
function nameOf(person: Person | null): string {
  const identity = person && ((person.emailVerified && person.email) || person.subject || person.email);
  if (!identity) return 'an erased user';
  return person.name ? `${quoted(person.name)} (${quoted(identity)})` : quoted(identity);
}

const by = ({ actor, actingUser }: Occurrence): string => `by ${actingUser ? nameOf(actingUser) : quoted(actor)}`;
const on = ({ server }: Occurrence): string => `on ${server ? quoted(server.slug) : 'every server'}`;
const until = (end: string | null): string => (end ? ` until ${end.slice(0, 16).replace('T', ' ')} UTC` : '');
const saying = (lead: string, words: string | null): string =>
  words ? `, ${lead} ${quoted(words, LONGEST_WORDS)}` : '';

function ofRequest(event: Occurrence, { role, hours, reason, note, expiresAt }: RequestDetails): string {
  const [who, what] = [nameOf(event.user), `the role ${quoted(role)} ${on(event)}`];
  const verb = event.type.slice('request.'.length);
  if (verb === 'created') return `${who} asks for ${what} for ${count(hours, 'hour')}${saying('because', reason)}`;
  return `the request of ${who} for ${what} was ${verb} ${by(event)}${until(expiresAt)}${saying('with the note', note)}`;
}

/** It leaves out the note, which is not for everyone in a channel. */
function ofSuspension(event: Occurrence, details: SuspensionDetails): string {
  const [who, terms] = [nameOf(event.user), `${on(event)}${until(details.until)}`];
  if (event.type === 'user.suspension_lifted') return `a suspension of ${who} ${on(event)} was lifted ${by(event)}`;
  if (event.type === 'user.suspension_claimed')
    return `${who} has an address for which a suspension waited, and is now suspended ${terms}`;
  if (details.source === 'offboarding') return `${who} was offboarded ${by(event)}, and is suspended ${terms}`;
  return `${who} was suspended ${terms} ${by(event)}`;
}

function ofDrift(event: Occurrence, { message, count }: DriftDetails): string {
  const others = count > 1 ? `, and ${formatNumber(count - 1)} more like it` : '';
  return `drift was raised ${on(event)} ${by(event)}, ${quoted(message.replace(/\.$/, ''), LONGEST_WORDS)}${others}`;
}

/** What happened, and the page of the console that shows it. */
export function tell(event: Occurrence): { sentence: string; path: string } {
  const told = (words: string, path: string): ReturnType<typeof tell> => ({
    sentence: words.charAt(0).toUpperCase() + words.slice(1),
    path,
  });
  if (event.topic === 'request') return told(ofRequest(event, event.details), '/requests');
  if (event.topic === 'suspension') return told(ofSuspension(event, event.details), `/users/${event.userId}`);
  return told(ofDrift(event, event.details), `/servers/${event.server?.slug}/access`);
}

export function messageFor(event: Occurrence, consoleUrl: string): Message {
  const { type, occurredAt, actor, server = null, user, topic, details } = event;
  const { sentence, path } = tell(event);
  const url = consoleUrl + path;
  return {
    type,
    timestamp: occurredAt.toISOString(),
    data: { actor, server, user, [topic]: details, url },
    text: `${sentence}: ${url}`,
  };
}

export const testMessage = (actor: string, now: Date, consoleUrl: string): Message => ({
  type: 'webhook.test',
  timestamp: now.toISOString(),
  data: { actor, url: `${consoleUrl}/webhooks` },
  text: `This is a test of Grantline's webhook, sent by ${quoted(actor)}: ${consoleUrl}/webhooks`,
});
