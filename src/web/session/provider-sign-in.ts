import { askRoute } from '../api/request.js';
import { createStore } from '../store.js';
import { toast } from '../ui/Toasts.js';
import { hasSignedOut, session, signIn } from './session.js';

/** What this tab keeps while it is away at the provider. */
interface Trip {
  attempt: string;
  /** The path and query to come back to. It never leaves the tab. */
  place: string;
  /** The tab was opened only to sign in, so that another keeps what was typed in it. */
  aside: boolean;
}

const KEY = 'grantline.sign-in';
const ASIDE_PATH = '/sign-in';
const CALLBACK_PATH = '/sign-in/callback';
const NOT_BEGUN = 'That sign-in was not begun in this tab, or is finished already; sign in again.';

export const isFinishing = createStore(false);
/** The browser came back with no answer, as it does from a provider that will not use the redirect URI. */
export const wasAbandoned = createStore(false);

function takeTrip(): Trip | undefined {
  const kept = sessionStorage.getItem(KEY);
  sessionStorage.removeItem(KEY);
  return kept === null ? undefined : (JSON.parse(kept) as Trip);
}

export async function goToProvider(aside = false): Promise<void> {
  // Otherwise the provider's own session would let the next person in as the one who signed out.
  const afresh = hasSignedOut();
  const { url, attempt } = await askRoute<{ url: string; attempt: string }>('/sign-in/begin', { afresh });
  const trip: Trip = { attempt, place: location.pathname + location.search, aside };
  sessionStorage.setItem(KEY, JSON.stringify(trip));
  location[aside ? 'replace' : 'assign'](url);
}

export const signInAside = (): void => void open(ASIDE_PATH, '_blank', 'noopener');

async function finish(trip: Trip | undefined, answer: string): Promise<void> {
  if (!trip) throw new Error(NOT_BEGUN);
  const { token } = await askRoute<{ token: string }>('/sign-in/finish', { attempt: trip.attempt, answer });
  signIn(token);
  if (!trip.aside) return;
  // A browser may refuse, once the provider has shown a page.
  close();
  toast('You are signed in again, in your other tabs too.');
}

function carryOn(place: string, step: () => Promise<void>): void {
  history.replaceState(null, '', location.origin + place);
  isFinishing.set(true);
  void step()
    .catch(({ message }: Error) =>
      session.get().token ? toast(message, 'error') : session.set({ token: null, refusal: message }),
    )
    .finally(() => isFinishing.set(false));
}

/** It takes the provider's answer out of the URL at once, before the router reads that. */
export function resumeSignIn(): void {
  const [{ pathname, search }, trip] = [location, takeTrip()];
  if (pathname === CALLBACK_PATH) carryOn(trip?.place ?? '/', () => finish(trip, search));
  else if (pathname === ASIDE_PATH) carryOn('/', () => goToProvider(true));
  else wasAbandoned.set(trip !== undefined);
  addEventListener('pageshow', ({ persisted }) => persisted && wasAbandoned.set(takeTrip() !== undefined));
}
