import './styles/index.css';
import { Theme } from '@radix-ui/themes';
import { QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { createBrowserRouter, RouterProvider } from 'react-router';
import { queryClient } from './api/hooks.js';
import { resumeSignIn } from './session/provider-sign-in.js';
import { SessionGate } from './session/SessionGate.js';
import { startSession } from './session/session.js';
import { startAppearance } from './shell/appearance.js';
import { AppRoutes } from './shell/AppRoutes.js';
import { Toasts } from './ui/Toasts.js';

// Radix's scroll lock reads the nonce for its style element from this global, whatever the bundler.
Object.assign(window, { __webpack_nonce__: document.querySelector<HTMLElement>('meta[name=style-nonce]')?.nonce });
startSession();
resumeSignIn();
startAppearance();

// Only this kind of router can hold a navigation back. It reads the URL, so the sign-in link must be gone by now.
const router = createBrowserRouter([
  {
    path: '*',
    element: (
      <SessionGate>
        <AppRoutes />
      </SessionGate>
    ),
  },
]);

createRoot(document.getElementById('root') as HTMLElement).render(
  <Theme accentColor="indigo" grayColor="slate" radius="large" panelBackground="solid">
    <QueryClientProvider client={queryClient}>
      <RouterProvider router={router} />
    </QueryClientProvider>
    <Toasts />
  </Theme>,
);
