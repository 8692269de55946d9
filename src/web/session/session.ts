import { createStore } from '../store.js';

interface Session {
  token: string | null;
  /** Why the server stopped taking the token, or gave none. */
  refusal: string | null;
}

type TabMessage = { kind: 'ask' } | { kind: 'offer'; token: string } | { kind: 'sign-out' };

const KEY = 'grantline.token';
const SIGNED_OUT = 'grantline.signed-out';
// The token lives only as long as its tab. A new tab gets it from one that is open, and so does GraphiQL.
const otherTabs = new BroadcastChannel('grantline.session');
const tell = (message: TabMessage): void => otherTabs.postMessage(message);
/** A tab that has been idle goes on offering a token that has expired. */
const refused = new Set<string | null>();

export const session = createStore<Session>({ token: sessionStorage.getItem(KEY), refusal: null });

function keep(token: string | null): void {
  if (token) sessionStorage.setItem(KEY, token);
  else sessionStorage.removeItem(KEY);
  session.set({ token, refusal: null });
}

export function signIn(token: string): void {
  localStorage.removeItem(SIGNED_OUT);
  keep(token);
  tell({ kind: 'offer', token });
}

/** A JWT can only be forgotten. A session from the provider is ended on the server too, even if the tab then closes. */
async function leave(): Promise<void> {
  const { token } = session.get();
  keep(null);
  if (!token?.startsWith('gls_')) return;
  const sending = { body: JSON.stringify({ token }), headers: { 'content-type': 'application/json' } };
  const reply = await fetch('/sign-in/end', { method: 'POST', keepalive: true, ...sending }).catch(() => undefined);
  if (!reply?.ok)
    refuseToken(null, 'This browser is signed out, but Grantline could not be told. The session ends within an hour.');
}

export function signOut(): void {
  localStorage.setItem(SIGNED_OUT, 'true');
  void leave();
  tell({ kind: 'sign-out' });
}

/** Whether someone signed out in this browser, and no one has signed in since. */
export const hasSignedOut = (): boolean => localStorage.getItem(SIGNED_OUT) !== null;

export const isExpiry = (refusal: string): boolean => /jwt expired|^The session has ended/.test(refusal);

/** A late answer to an earlier token says nothing about the present one. */
export function refuseToken(token: string | null, refusal: string): void {
  if (token !== session.get().token) return;
  // Signing in again would not help, so what is on the page goes too.
  if (refusal.startsWith('You are suspended')) keep(null);
  session.set({ ...session.get(), refusal });
  refused.add(token);
  // Another tab may have signed in again already.
  if (token) tell({ kind: 'ask' });
}

/** Finds the JWT in a sign-in link, an Authorization header or a copy that was wrapped over lines. */
export const findToken = (text: string): string | undefined =>
  /eyJ[\w-]+\.[\w-]+\.[\w-]*/.exec(text.replace(/\s/g, ''))?.[0];

function takeLink(): void {
  if (!location.hash.startsWith('#token=')) return;
  const token = findToken(location.hash);
  history.replaceState(history.state, '', location.pathname + location.search);
  if (token) signIn(token);
  else session.set({ ...session.get(), refusal: 'The sign-in link is cut short; copy the whole of it.' });
}

function hear({ data }: MessageEvent<TabMessage>): void {
  const { token, refusal } = session.get();
  const signedIn = token !== null && refusal === null;
  if (data.kind === 'sign-out') void leave();
  else if (data.kind === 'ask' && signedIn) tell({ kind: 'offer', token });
  else if (data.kind === 'offer' && !signedIn && !refused.has(data.token)) keep(data.token);
}

export function startSession(): void {
  takeLink();
  addEventListener('hashchange', takeLink);
  otherTabs.addEventListener('message', hear);
  if (!session.get().token) tell({ kind: 'ask' });
}
