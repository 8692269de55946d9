import { createStore } from '../store.js';

export interface Session {
  token: string | null;
  /** Why the server stopped taking the token. */
  refusal: string | null;
}

type TabMessage = { kind: 'ask' } | { kind: 'offer'; token: string } | { kind: 'sign-out' };

const KEY = 'grantline.token';
// The token lives only as long as its tab. A new tab gets it from one that is open.
const otherTabs = new BroadcastChannel('grantline.session');
const tell = (message: TabMessage): void => otherTabs.postMessage(message);

export const session = createStore<Session>({ token: sessionStorage.getItem(KEY), refusal: null });

function keep(token: string | null): void {
  if (token) sessionStorage.setItem(KEY, token);
  else sessionStorage.removeItem(KEY);
  session.set({ token, refusal: null });
}

export function signIn(token: string): void {
  keep(token);
  tell({ kind: 'offer', token });
}

export function signOut(): void {
  keep(null);
  tell({ kind: 'sign-out' });
}

export const isExpiry = (refusal: string): boolean => refusal.includes('jwt expired');

/** A late answer to an earlier token says nothing about the present one. */
export function refuseToken(token: string | null, refusal: string): void {
  if (token === session.get().token) session.set({ token, refusal });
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
  if (data.kind === 'sign-out') keep(null);
  else if (data.kind === 'ask' && signedIn) tell({ kind: 'offer', token });
  else if (data.kind === 'offer' && !signedIn && data.token !== token) keep(data.token);
}

export function startSession(): void {
  takeLink();
  addEventListener('hashchange', takeLink);
  otherTabs.addEventListener('message', hear);
  if (!session.get().token) tell({ kind: 'ask' });
}
