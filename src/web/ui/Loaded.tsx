import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { ErrorNotice } from './Notice.js';

interface Props<Data> {
  query: UseQueryResult<Data>;
  children: (data: Data) => ReactNode;
}

/** A query's loading and error states. What is on screen stays there when reading it again fails. */
export function Loaded<Data>({ query, children }: Props<Data>): ReactNode {
  return (
    <>
      <ErrorNotice error={query.error} onRetry={() => void query.refetch()} />
      {query.isPending && (
        <div className="skeleton" role="status" aria-label="Loading" aria-busy>
          <span />
          <span />
          <span />
        </div>
      )}
      {query.data !== undefined && children(query.data)}
    </>
  );
}
