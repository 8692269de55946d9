import { LIMITS } from '../../../platform/limits.js';

export interface WebhookSettings {
  /** Often a secret itself, so nothing but its origin is ever shown or logged. */
  url: string;
  /** Each signs every delivery, so that the receiver can change keys when it likes. */
  keys: Buffer[];
  textOnly: boolean;
}

export interface Failure {
  /** The cause and its cure, with none of the receiver's words, which may repeat the URL. */
  error: string;
  retryAfterSeconds?: number;
}

const FIRST_RETRY_SECONDS = 2;
const LONGEST_RETRY_SECONDS = 3600;

/** Google Chat refuses a field that it does not know, and Mattermost a `type` that is not one of its own. */
export function takesOnlyText(url: string): boolean {
  const { hostname, pathname } = new URL(url);
  return hostname === 'chat.googleapis.com' || /\/hooks\/[a-z\d]{26}$/.test(pathname);
}

function cureFor(status: number, textOnly: boolean): string {
  if (status < 400) return ' Redirects are not followed; set GRANTLINE_WEBHOOK_URL to the final address.';
  if (status === 400 && !textOnly) return ' If it is a chat tool, try GRANTLINE_WEBHOOK_BODY=text.';
  if (status === 401 || status === 403) return ' Check GRANTLINE_WEBHOOK_URL, and that it has the same secret.';
  return status === 404 || status === 410 ? ' Check that GRANTLINE_WEBHOOK_URL still exists.' : '';
}

export function refusal(status: number, retryAfter: string | null, textOnly: boolean): Failure {
  const asked = /^\d+$/.test(retryAfter ?? '')
    ? Number(retryAfter)
    : (Date.parse(retryAfter ?? '') - Date.now()) / 1000;
  return { error: `The receiver answered ${status}.${cureFor(status, textOnly)}`, retryAfterSeconds: asked || 0 };
}

/** How long to wait after so many failures, or null if that was the last attempt. `chance` is from 0 to 1. */
export function retrySeconds(failures: number, { retryAfterSeconds = 0 }: Failure, chance: number): number | null {
  if (failures >= LIMITS.webhookAttempts) return null;
  const backOff = FIRST_RETRY_SECONDS * 4 ** (failures - 1);
  return Math.min(Math.max(backOff, retryAfterSeconds), LONGEST_RETRY_SECONDS) * (1 + chance / 10);
}
