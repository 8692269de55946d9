import { Button } from '@radix-ui/themes';
import { useMutation, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { askRoute } from '../api/request.js';
import { ErrorNotice, Notice } from '../ui/Notice.js';
import { goToProvider, signInAside, wasAbandoned } from './provider-sign-in.js';
import { TokenForm } from './TokenForm.js';

interface Props {
  /** Leaves this tab as it is. */
  inNewTab?: boolean;
}

function ProviderButton({ redirectUri, inNewTab }: Props & { redirectUri: string }): ReactNode {
  const going = useMutation({ mutationFn: () => goToProvider() });
  const abandoned = wasAbandoned.use();
  const { origin } = new URL(redirectUri);
  // What a tab keeps for its return belongs to one origin.
  if (origin !== location.origin) {
    return (
      <Notice tone="info">
        To sign in through your identity provider, open the console at{' '}
        <a href={origin + location.pathname + location.search}>{origin}</a>. If that is the wrong address, whoever runs
        Grantline must set <code>GRANTLINE_PUBLIC_URL</code>.
      </Notice>
    );
  }
  return (
    <>
      {abandoned && going.isIdle && (
        <Notice tone="info">
          The sign-in was not finished. If the provider complained of the redirect URI, it must be given{' '}
          <code>{redirectUri}</code>.
        </Notice>
      )}
      <ErrorNotice error={going.error} />
      <Button size="3" autoFocus loading={going.isPending} onClick={inNewTab ? signInAside : () => going.mutate()}>
        Sign in with your organization
      </Button>
    </>
  );
}

/** One button where a provider signs people in, with the form for a token a step away; otherwise that form. */
export function SignInChoices({ inNewTab }: Props): ReactNode {
  const [pasting, setPasting] = useState(false);
  const options = useQuery({
    queryKey: ['sign-in options'],
    queryFn: () => askRoute<{ redirect_uri: string | null }>('/sign-in/options'),
  });
  if (options.isPending) return <div aria-busy />;
  const redirectUri = options.data?.redirect_uri;
  if (!redirectUri) return <TokenForm />;
  return (
    <div className="stack">
      <ProviderButton redirectUri={redirectUri} inNewTab={inNewTab} />
      <details className="other-sign-in" onToggle={({ currentTarget }) => setPasting(currentTarget.open)}>
        <summary className="small muted">Use a token instead</summary>
        {pasting && <TokenForm />}
      </details>
    </div>
  );
}
