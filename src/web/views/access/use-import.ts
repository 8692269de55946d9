import { useMutation, type UseMutationResult } from '@tanstack/react-query';
import { useEffect, useRef, useState } from 'react';
import { queryClient } from '../../api/hooks.js';
import { upload } from '../../api/request.js';
import type { ImportReport } from '../../generated/graphql.js';
import { withQuery } from '../../paths.js';
import { toast } from '../../ui/Toasts.js';
import { useServer } from '../servers/server.js';
import { readImportFile } from './import-file.js';

export interface ImportProgress {
  phase: 'sending' | 'reading' | 'checking' | 'applying';
  /** How much of the phase is done, from 0 to 1. */
  done: number;
}

export interface ImportRequest {
  content: Blob;
  /** The route's parameters. */
  options: Record<string, string | null | undefined>;
}

type ImportRun = UseMutationResult<ImportRequest & { report: ImportReport }, Error, ImportRequest> & {
  progress: ImportProgress;
};

const SENDING: ImportProgress = { phase: 'sending', done: 0 };

/** One run at a time: another, a reset or closing the dialog stops the one under way. */
export function useImport({ dryRun }: { dryRun: boolean }): ImportRun {
  const route = `/authsec/resource-servers/${useServer().id}/role-bindings/import`;
  const [progress, setProgress] = useState(SENDING);
  const running = useRef<AbortController>(null);
  useEffect(() => () => running.current?.abort(), []);
  const run = useMutation({
    async mutationFn({ content: given, options }: ImportRequest) {
      running.current?.abort();
      const { signal } = (running.current = new AbortController());
      setProgress(SENDING);
      const content = given instanceof File ? await readImportFile(given) : given;
      const path = withQuery(route, { ...options, dry_run: String(dryRun) });
      try {
        return {
          content,
          options,
          report: await upload<ImportReport, ImportProgress>(path, content, signal, setProgress),
        };
      } catch (error) {
        if (signal.aborted && !dryRun)
          toast('Import stopped. Nothing changed, unless it was already finishing.', 'error');
        throw error;
      } finally {
        if (!dryRun) void queryClient.invalidateQueries();
      }
    },
  });
  function reset(): void {
    running.current?.abort();
    run.reset();
  }
  return { ...run, reset, progress };
}
