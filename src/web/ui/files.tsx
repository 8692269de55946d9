import { CopyIcon, DownloadIcon } from '@radix-ui/react-icons';
import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useRef } from 'react';
import { fetchFile } from '../api/request.js';
import { IconAction, QuietButton } from './buttons.js';
import { toast } from './Toasts.js';

const SAVE_MS = 60_000;

export function saveFile(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVE_MS);
}

export function ExportButton({ path, fileName, hint }: { path: string; fileName: string; hint: string }): ReactNode {
  const download = useMutation({
    mutationFn: () => fetchFile(path),
    onSuccess: (content) => saveFile(fileName, content),
    onError: (error) => toast(error.message, 'error'),
  });
  return (
    <QuietButton title={hint} loading={download.isPending} onClick={() => download.mutate()}>
      <DownloadIcon aria-hidden /> Export
    </QuietButton>
  );
}

export function Copyable({ label, text }: { label: string; text: string }): ReactNode {
  const code = useRef<HTMLElement>(null);
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      toast('Copied');
    } catch {
      // A page on plain HTTP has no clipboard.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      toast('The text is selected; copy it with the keyboard.');
    }
  }
  return (
    <div className="copyable">
      <code ref={code}>{text}</code>
      <IconAction label={`Copy the ${label}`} onClick={() => void copy()}>
        <CopyIcon />
      </IconAction>
    </div>
  );
}
