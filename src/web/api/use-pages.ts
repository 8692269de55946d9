import type { UseQueryResult } from '@tanstack/react-query';
import { useState } from 'react';
import { type ReadOptions, useRead } from './hooks.js';
import type { Operation } from './request.js';

export interface Connection<Row> {
  nodes: Row[];
  pageInfo: { hasNextPage: boolean; endCursor?: string | null };
  totalCount?: number;
}

export interface Pages<Row, Result = unknown> {
  query: UseQueryResult<Result>;
  /** What this page was asked with. */
  variables: object;
  rows: Row[];
  /** How many rows the earlier pages have. */
  offset: number;
  total: number | undefined;
  previous: (() => void) | undefined;
  next: (() => void) | undefined;
}

/** One page of a connection at a time. New variables lead back to the first page. */
export function usePages<Result, Variables extends { first: number; after?: string | null }, Row>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
  pick: (result: Result) => Connection<Row> | undefined,
  options?: ReadOptions,
): Pages<Row, Result> {
  const key = JSON.stringify(variables);
  const [visited, setVisited] = useState({ key, cursors: [] as string[] });
  if (visited.key !== key) setVisited({ key, cursors: [] });
  const cursors = visited.key === key ? visited.cursors : [];
  const asked = { ...variables, after: cursors.at(-1) };
  const query = useRead(operation, asked, { smooth: true, ...options });
  const page = query.data && pick(query.data);
  const end = page?.pageInfo.hasNextPage && page.pageInfo.endCursor;
  const previous = cursors.length > 0 ? () => setVisited({ key, cursors: cursors.slice(0, -1) }) : undefined;
  // The last row of the last page was removed.
  if (page?.nodes.length === 0 && !query.isPlaceholderData && !query.isFetching) previous?.();
  return {
    query,
    variables: asked,
    rows: page?.nodes ?? [],
    offset: cursors.length * variables.first,
    total: page?.totalCount,
    previous,
    next: end ? () => query.isPlaceholderData || setVisited({ key, cursors: [...cursors, end] }) : undefined,
  };
}
