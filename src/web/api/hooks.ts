import {
  keepPreviousData,
  QueryClient,
  type QueryFilters,
  useMutation,
  type UseMutationResult,
  useQuery,
  type UseQueryResult,
} from '@tanstack/react-query';
import { ApiError, type Operation, request } from './request.js';

// The server is often on this machine, where it answers with no network.
export const queryClient = new QueryClient({
  defaultOptions: {
    queries: { retry: false, networkMode: 'always' },
    mutations: { networkMode: 'always', gcTime: 0 },
  },
});

export interface ReadOptions {
  enabled?: boolean;
  /** Show the last answer until the next one comes. */
  smooth?: boolean;
  /** Never show an answer from an earlier visit. */
  fresh?: boolean;
  /** Costly, so an answer is good for a minute, or until a write. */
  lasting?: boolean;
  /** Changes by itself, so it is read again every few seconds. */
  live?: boolean;
  /** Others change it now and then, so it is read again twice a minute. */
  watched?: boolean;
  /** May take seconds, so it is given up when it leaves the screen or a write begins, and no write waits for it. */
  slow?: boolean;
}

export function useRead<Result, Variables>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
  {
    enabled = true,
    smooth = false,
    fresh = false,
    lasting = false,
    live = false,
    watched = false,
    slow = false,
  }: ReadOptions = {},
): UseQueryResult<Result> {
  return useQuery<Result>({
    queryKey: [operation.toString(), variables],
    // A query whose function reads its signal is cancelled when nothing shows it.
    queryFn: (query) => request(operation, variables, undefined, slow ? query.signal : undefined),
    meta: { slow },
    enabled,
    ...(smooth && { placeholderData: keepPreviousData }),
    ...(fresh && { gcTime: 0 }),
    ...(lasting && { staleTime: 60_000 }),
    ...(watched && { refetchInterval: 30_000 }),
    ...(live && { refetchInterval: 5_000 }),
  });
}

const SLOW: QueryFilters = { predicate: ({ meta }) => meta?.slow === true };
const QUICK: QueryFilters = { predicate: ({ meta }) => meta?.slow !== true };

/** A change may show anywhere, so everything on screen is read again; a conflict too means that it is out of date. */
export function useWrite<Result, Variables>(
  operation: Operation<Result, Variables>,
  onDone?: (result: Result) => void,
): UseMutationResult<Result, Error, Variables> {
  return useMutation({
    mutationFn: (variables: Variables) => request(operation, variables),
    onMutate: () => queryClient.cancelQueries(SLOW),
    onSettled: () => void queryClient.invalidateQueries(SLOW),
    async onSuccess(result) {
      onDone?.(result);
      await queryClient.invalidateQueries(QUICK);
    },
    async onError(error) {
      if (error instanceof ApiError && error.code === 'CONFLICT') await queryClient.invalidateQueries(QUICK);
    },
  });
}
