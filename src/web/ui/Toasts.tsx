import { CheckCircledIcon, CrossCircledIcon } from '@radix-ui/react-icons';
import { Portal, Theme } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import { createStore } from '../store.js';

interface Toast {
  text: string;
  tone: 'success' | 'error';
}

const SHOWN_MS = { success: 3_500, error: 10_000 };
const current = createStore<Toast | null>(null);

export function toast(text: string, tone: Toast['tone'] = 'success'): void {
  const shown = { text, tone };
  current.set(shown);
  setTimeout(() => current.get() === shown && current.set(null), SHOWN_MS[tone]);
}

/** What a dialog does once its change is saved. */
export const closeWith =
  (text: string, ...steps: (() => void)[]) =>
  (): void => {
    toast(text);
    for (const step of steps) step();
  };

/** The same for a change that may warn. With a warning the dialog stays, to show it. */
export function closeUnlessWarned(text: string, warnings: readonly string[], onClose: () => void): void {
  if (warnings.length === 0) closeWith(text, onClose)();
}

/** In a portal, so that it shows above an open dialog. */
export function Toasts(): ReactNode {
  const shown = current.use();
  return (
    <Portal asChild>
      <Theme className="toasts" role="status" aria-live="polite">
        {shown && (
          <div className="toast">
            {shown.tone === 'success' ? <CheckCircledIcon aria-hidden /> : <CrossCircledIcon aria-hidden />}
            {shown.text}
          </div>
        )}
      </Theme>
    </Portal>
  );
}
