import type { ReactNode } from 'react';
import type { DecisionReason } from '../../generated/graphql.js';
import { useFilters } from '../../ui/hooks.js';
import { Notice } from '../../ui/Notice.js';

/** For one who came from a denied call in the log, and gets another answer here. */
export function LoggedDenial({ reason }: { reason: DecisionReason }): ReactNode {
  const [{ logged }] = useFilters('logged');
  // Anyone can write the link, so only what looks like a reason is repeated.
  if (logged === reason || !/^[A-Z_]{1,30}$/.test(logged)) return null;
  return (
    <Notice tone="info">
      The logged call was denied as <code>{logged}</code>.{' '}
      {logged === 'CONSENT_LACKS_SCOPE'
        ? "Only its token lacked a scope, so their client must ask them for consent. The log keeps no token's scopes, and this answer leaves them out."
        : 'Their access or the catalog has changed since.'}
    </Notice>
  );
}
