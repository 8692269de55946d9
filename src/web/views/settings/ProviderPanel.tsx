import type { ReactNode } from 'react';
import { useRead } from '../../api/hooks.js';
import { graphql } from '../../generated/index.js';
import { Loaded } from '../../ui/Loaded.js';
import { Notice } from '../../ui/Notice.js';
import { Fact, Panel } from '../../ui/Panel.js';

const IdentityProvider = graphql(`
  query IdentityProvider {
    identityProvider {
      issuer
      jwksUri
      subjectClaim
      emailClaim
      groupsClaim
      trustEmail
    }
  }
`);

function NoProvider({ children }: { children: ReactNode }): ReactNode {
  return (
    <Notice tone="warning">
      {children} Restart Grantline with <code>GRANTLINE_PROVIDER_ISSUER</code> set to your provider's issuer URL, then
      run <code>grantline doctor</code>. The manual's <code>docs/providers.md</code> has recipes for Entra, Okta, Auth0
      and Keycloak.
    </Notice>
  );
}

/** For a page whose steps would fail without one. */
export const ProviderNeeded = (): ReactNode =>
  useRead(IdentityProvider, {}).data?.identityProvider === null && (
    <NoProvider>
      <strong>The gateway needs an identity provider, and none is set.</strong>
    </NoProvider>
  );

export function ProviderPanel(): ReactNode {
  const query = useRead(IdentityProvider, {});
  return (
    <Panel
      title="Identity provider"
      lead="Its access tokens count as logins, on every server. Grantline's environment variables name it."
    >
      <Loaded query={query}>
        {({ identityProvider: provider }) =>
          provider ? (
            <>
              <Fact label="Issuer">
                <code>{provider.issuer}</code>
              </Fact>
              <Fact label="Signing keys">{provider.jwksUri ? <code>{provider.jwksUri}</code> : 'Discovered'}</Fact>
              <div className="pair">
                <Fact label="Subject claim">
                  <code>{provider.subjectClaim}</code>
                </Fact>
                <Fact label="Address claim">
                  <code>{provider.emailClaim}</code>{' '}
                  <span className="muted">{provider.trustEmail ? 'always trusted' : 'trusted when verified'}</span>
                </Fact>
                <Fact label="Groups claim">
                  <code>{provider.groupsClaim}</code>
                </Fact>
              </div>
            </>
          ) : (
            <NoProvider>None is set, so no token counts as a login.</NoProvider>
          )
        }
      </Loaded>
    </Panel>
  );
}
