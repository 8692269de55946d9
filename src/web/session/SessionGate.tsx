import { Dialog, Spinner } from '@radix-ui/themes';
import { type ReactNode, useEffect, useRef } from 'react';
import { queryClient, useRead } from '../api/hooks.js';
import logo from '../logo.svg';
import { ErrorNotice, Notice } from '../ui/Notice.js';
import { useTitle } from '../ui/PageHeader.js';
import { isFinishing } from './provider-sign-in.js';
import { isExpiry, session } from './session.js';
import { SignInChoices } from './SignInChoices.js';
import { Viewer, ViewerContext } from './viewer.js';

const EXPIRED = 'Your sign-in has expired';

function SignInPage({ children }: { children: ReactNode }): ReactNode {
  useTitle('Sign in');
  return (
    <main className="sign-in">
      <div className="panel stack">
        <img src={logo} alt="" width="36" height="36" />
        <div>
          <h1>Sign in to Grantline</h1>
          <p className="muted">Access policy for your MCP servers.</p>
        </div>
        {children}
        <SignInChoices />
      </div>
    </main>
  );
}

/** It covers the page and leaves it mounted, so that nothing typed there is lost. */
function SignInAgain({ refusal }: { refusal: string }): ReactNode {
  return (
    <Dialog.Root open>
      <Dialog.Content className="dialog">
        <Dialog.Title size="4">{isExpiry(refusal) ? EXPIRED : 'Sign in again'}</Dialog.Title>
        <Dialog.Description className="muted dialog-lead" size="2">
          {!isExpiry(refusal) && `${refusal} `}Your place and anything that you typed are kept.
        </Dialog.Description>
        <SignInChoices inNewTab />
      </Dialog.Content>
    </Dialog.Root>
  );
}

export function SessionGate({ children }: { children: ReactNode }): ReactNode {
  const { token, refusal } = session.use();
  const query = useRead(Viewer, {}, { enabled: token !== null });
  const finishing = isFinishing.use();
  const lastToken = useRef(token);
  useEffect(() => {
    if (lastToken.current !== token) void (token ? queryClient.invalidateQueries() : queryClient.resetQueries());
    lastToken.current = token;
  }, [token]);

  if (token && query.data && !finishing) {
    return (
      <ViewerContext value={query.data.viewer}>
        {children}
        {refusal && <SignInAgain refusal={refusal} />}
      </ViewerContext>
    );
  }
  if (finishing || (token && !refusal && query.isPending)) {
    return (
      <main className="sign-in" aria-label="Signing in" aria-busy>
        <Spinner size="3" />
      </main>
    );
  }
  return (
    <SignInPage>
      {refusal ? (
        <Notice tone="warning">
          {isExpiry(refusal) ? `${EXPIRED}. Sign in again to go on to this page.` : refusal}
        </Notice>
      ) : (
        <ErrorNotice error={query.error} onRetry={() => void query.refetch()} />
      )}
    </SignInPage>
  );
}
