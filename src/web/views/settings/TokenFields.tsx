import type { ReactNode } from 'react';
import { CheckInput, TextInput } from '../../forms/inputs.js';
import type { ServerFragment } from '../../generated/graphql.js';
import { useCanWrite, useIsOwner } from '../../session/viewer.js';

interface Fields {
  /** One a line. */
  audiences: string;
  scopePrefix: string;
  narrowByConsent: boolean;
}

export const asFields = ({ audiences, scopePrefix, narrowByConsent }: Pick<ServerFragment, keyof Fields>): Fields => ({
  audiences: audiences.join('\n'),
  scopePrefix: scopePrefix ?? '',
  narrowByConsent,
});

/** The edits as the API takes them. */
export const asInput = ({ audiences, scopePrefix, ...others }: Partial<Fields>): object => ({
  ...others,
  audiences: audiences?.split(/\s+/).filter(Boolean),
  scopePrefix: scopePrefix?.trim(),
});

/** How a server fits a provider that has its own names for it and for its scopes. */
export function TokenFields({ values, set }: { values: Fields; set: (patch: Partial<Fields>) => void }): ReactNode {
  const readOnly = !useCanWrite();
  const isOwner = useIsOwner();
  const shared = { optional: true, mono: true, readOnly };
  return (
    <>
      <TextInput
        {...shared}
        label="Further audiences"
        name="audiences"
        rows={2}
        readOnly={readOnly || isOwner}
        hint={`What a token's audience may be besides the resource URI, one a line. ${isOwner ? 'Only an admin can change them.' : "Entra puts the application's client ID there."}`}
        value={values.audiences}
        onChange={(audiences) => set({ audiences })}
      />
      <TextInput
        {...shared}
        label="Scope prefix"
        name="scopePrefix"
        hint="What the provider wants before each scope, such as api://notes/. A token may carry either form."
        value={values.scopePrefix}
        onChange={(scopePrefix) => set({ scopePrefix })}
      />
      <CheckInput
        label="Narrow by consent"
        hint="A token opens only what its scopes cover. Turn this off if the provider cannot issue the catalog's scopes: any token may then use whatever its user and client hold."
        checked={values.narrowByConsent}
        disabled={readOnly}
        onChange={(narrowByConsent) => set({ narrowByConsent })}
      />
    </>
  );
}
