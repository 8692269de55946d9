import { createStore } from '../store.js';

const KEY = 'grantline.appearance';
const system = matchMedia('(prefers-color-scheme: dark)');

export const isDark = createStore(false);

function apply(): void {
  const chosen = localStorage.getItem(KEY);
  isDark.set(chosen ? chosen === 'dark' : system.matches);
  document.documentElement.className = isDark.get() ? 'dark' : 'light';
}

/** Going back to the system's appearance follows the system again. */
export function toggleAppearance(): void {
  if (isDark.get() === system.matches) localStorage.setItem(KEY, isDark.get() ? 'light' : 'dark');
  else localStorage.removeItem(KEY);
  apply();
}

export function startAppearance(): void {
  apply();
  system.addEventListener('change', apply);
}
